//! The default method's exchanges: anneal a good start gently, then afresh as often as pays.

use super::anneal::Annealing;
use super::schedule::Schedule;
use super::screen::Screen;
use super::walk::Walk;
use super::{Origin, Problem};
use crate::driver::Clock;
use crate::moves::{Class, Moves, Symmetric};
use crate::start::Starts;
use crate::tracker::Tracker;
use crate::{Result, fitted};

pub struct Auto {
    annealing: Option<Annealing>,
    screen: Option<Screen>,
    /// The fresh annealings that have not begun.
    left: u64,
    /// The class's own moves, while a symmetric design is annealed.
    set_aside: Option<Box<dyn Moves>>,
}

impl Auto {
    pub(super) fn new(problem: &Problem, origin: Origin, clock: &Clock) -> Result<Self> {
        let entries = (problem.values.free() * problem.values.d) as f64;
        let structured = !matches!(problem.class, Class::Free);
        let factor = if structured {
            fitted("structured", 6.0)
        } else {
            1.0
        };
        let longest = problem.tuning.cooling.longest * entries * entries * factor;
        let left = (clock.left() / longest).max(1.0) as u64;
        let gently = |most: f64| {
            Annealing::new(
                problem,
                clock,
                most.min(1.0 / left as f64),
                Schedule::gentle,
            )
        };
        Ok(Self {
            screen: Screen::new(problem.values.n, clock)?,
            annealing: match origin {
                Origin::Random => None,
                Origin::Shaped => Some(gently(1.0)),
                Origin::Given => Some(gently(0.3)),
            },
            left,
            set_aside: None,
        })
    }

    pub(super) fn step<T: Tracker>(&mut self, walk: &mut Walk<T>) -> Result<()> {
        if let Some(annealing) = &mut self.annealing {
            if annealing.step(walk, self.screen.as_mut())? {
                return Ok(());
            }
            walk.offer(true)?;
        }
        let (problem, mut share) = (walk.at.problem, 1.0 / self.left as f64);
        if let Some(moves) = self.set_aside.take() {
            walk.at.moves = moves;
        } else if self.left % 2 == 1 && suits_symmetry(problem) && walk.clock.left() > 0.0 {
            self.set_aside = Some(std::mem::replace(&mut walk.at.moves, Box::new(Symmetric)));
            walk.reshuffle()?;
            share /= 2.0;
        }
        if self.set_aside.is_none() {
            self.left = (self.left - 1).max(1);
        }
        if walk.clock.left() > 0.0 {
            self.annealing = Some(Annealing::new(problem, walk.clock, share, Schedule::fresh));
        } else {
            walk.clock.exhaust();
        }
        Ok(())
    }
}

/// Near n = 2d the best separated designs are cross-polytopes, so mirror images help.
fn suits_symmetry(problem: &Problem) -> bool {
    let (n, d) = (problem.values.n, problem.values.d);
    problem.is_open()
        && matches!(problem.tuning.starts, Starts::Packing(_))
        && n.is_multiple_of(2)
        && (17 * d..=21 * d).contains(&(10 * n))
}

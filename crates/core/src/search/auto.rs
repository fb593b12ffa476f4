//! The default method: anneal a good start gently, then anneal afresh as often as pays.

use super::Problem;
use super::anneal::anneal;
use super::schedule::Schedule;
use super::walk::Walk;
use crate::Result;
use crate::criterion::Criterion;
use crate::moves::{Class, Symmetric};
use crate::objective::Objective;

/// Where the design that a search begins with came from.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Origin {
    Random,
    Constructed,
    /// The user's, which may be good or bad.
    Given,
}

pub fn run<C: Criterion>(walk: &mut Walk<C>, problem: &Problem, origin: Origin) -> Result<()> {
    let cycles = (walk.state.clock.left() / longest_cooling(problem)).max(1.0) as u64;
    let mirrored = suits_symmetry(problem);

    if origin != Origin::Random {
        let most: f64 = if origin == Origin::Given { 0.3 } else { 1.0 };
        let share = most.min(1.0 / cycles as f64);
        cool(walk, share, problem, Schedule::gentle)?;
    }
    for left in (1..=cycles).rev() {
        if mirrored && left % 2 == 1 {
            let free = std::mem::replace(&mut walk.state.moves, Box::new(Symmetric));
            walk.reshuffle()?;
            cool(walk, 0.5 / left as f64, problem, Schedule::fresh)?;
            walk.state.moves = free;
        }
        if !walk.proceed()? {
            break;
        }
        cool(walk, 1.0 / left as f64, problem, Schedule::fresh)?;
    }
    Ok(())
}

/// The exchanges past which a design has frozen, and gains more from another try.
fn longest_cooling(problem: &Problem) -> f64 {
    let entries = (problem.values.free() * problem.values.d) as f64;
    let factor = match problem.objective {
        Objective::Cl2 => 0.5,
        Objective::AllRound | Objective::MaxPro => 3.0,
        _ => 10.0,
    };
    let structured = !matches!(problem.class, Class::Free);
    factor * entries * entries * if structured { 6.0 } else { 1.0 }
}

/// Spends `share` of the budget that is left on one cooling.
fn cool<C: Criterion>(
    walk: &mut Walk<C>,
    share: f64,
    problem: &Problem,
    schedule: fn(&Problem, f64) -> Schedule,
) -> Result<()> {
    let schedule = schedule(problem, share * walk.state.clock.left());
    anneal(walk, share, schedule)?;
    walk.offer(true, walk.state.clock.job).map(drop)
}

/// Near n = 2d the best separated designs are cross-polytopes, so mirror images help.
fn suits_symmetry(problem: &Problem) -> bool {
    let (n, d) = (problem.values.n, problem.values.d);
    problem.is_open()
        && problem.objective.separating_norm().is_some()
        && n.is_multiple_of(2)
        && (17 * d..=21 * d).contains(&(10 * n))
}

//! Annealing with short-range exchanges.
//!
//! The temperature is not scheduled but steered, so that a scheduled share of the candidates
//! climbs. That needs no scale, and so suits every criterion, size and class of design.

use std::sync::LazyLock;

use super::Problem;
use super::schedule::Schedule;
use super::screen::Screen;
use super::walk::Walk;
use crate::driver::Clock;
use crate::moves::Move;
use crate::tracker::Tracker;
use crate::{Result, fitted};

/// The candidates between two corrections of the temperature.
const BATCH: usize = 32;

/// Quantiles of the exponential distribution, which spare a logarithm per candidate.
static EXPONENTIAL: LazyLock<[f32; 1024]> =
    LazyLock::new(|| std::array::from_fn(|i| -libm::logf((i as f32 + 0.5) / 1024.0)));

/// One cooling.
pub struct Annealing {
    schedule: Schedule,
    /// The clock's progress at the start, and what it grows by.
    begun: f64,
    span: f64,
    /// How much one climb too few raises the logarithm of the temperature.
    gain: f64,
    fall: f64,
    temperature: f64,
    rises: Vec<f64>,
}

impl Annealing {
    /// It spends `share` of the budget that is left.
    pub fn new(
        problem: &Problem,
        clock: &Clock,
        share: f64,
        schedule: fn(&Problem, f64) -> Schedule,
    ) -> Self {
        let (begun, exchanges) = (clock.progress(), share * clock.left());
        let schedule = schedule(problem, exchanges);
        Self {
            schedule,
            begun,
            span: share * (1.0 - begun),
            // The more climbs the cooling has, the less each one need say about the temperature.
            gain: (fitted("gain", 300.0) / (exchanges * schedule.rate)).clamp(1e-4, 0.1),
            fall: libm::log(schedule.cold / schedule.hot),
            temperature: 0.0,
            rises: Vec::new(),
        }
    }

    /// Tries a batch of candidates. False if the cooling is over.
    pub fn step<T: Tracker>(
        &mut self,
        walk: &mut Walk<T>,
        screen: Option<&mut Screen>,
    ) -> Result<bool> {
        let (table, schedule) = (&*EXPONENTIAL, self.schedule);
        let progress = (walk.clock.progress() - self.begun) / self.span;
        if self.span <= 0.0 || progress >= 1.0 {
            return Ok(false);
        }
        walk.follow(progress)?;
        let heat = schedule.hot * libm::exp(self.fall * progress);
        let reach = (heat.max(schedule.reach) + walk.at.rng.uniform()) as usize;
        let temperature = self.temperature;
        let draw = |walk: &mut Walk<T>| {
            let allowed = temperature * f64::from(table[walk.at.rng.below(1024)]);
            (walk.draw_any(reach), allowed)
        };
        let (tried, climbs) = match screen {
            Some(screen) if temperature > 0.0 => screen.run(walk, draw)?,
            _ => (BATCH, self.in_turn(walk, draw)?),
        };
        let wanted = schedule.rate * heat.min(1.0);
        if temperature > 0.0 {
            let shortfall = wanted * tried as f64 - f64::from(climbs);
            let correction = (self.gain * shortfall).clamp(-3.2, 3.2);
            self.temperature = (temperature * libm::exp(correction)).clamp(1e-30, 1e3);
        } else if self.rises.len() >= BATCH {
            // The first candidates only descend, and show the scale of the rises.
            self.rises.sort_by(f64::total_cmp);
            self.temperature = 5.0 * wanted * self.rises[BATCH / 4];
        }
        Ok(true)
    }

    /// Tries one candidate after another, and counts the climbs.
    #[inline]
    fn in_turn<T: Tracker>(
        &mut self,
        walk: &mut Walk<T>,
        draw: impl Fn(&mut Walk<T>) -> (Move, f64),
    ) -> Result<u32> {
        let mut climbs = 0;
        for _ in 0..BATCH {
            if !walk.clock.proceed()? {
                break;
            }
            let (step, allowed) = draw(walk);
            let candidate = walk.evaluate(step)?;
            if candidate.change <= allowed {
                climbs += u32::from(candidate.change > 0.0);
                walk.accept(candidate)?;
            } else if self.temperature == 0.0 && candidate.change.is_finite() {
                self.rises.push(candidate.change);
            }
        }
        Ok(climbs)
    }
}

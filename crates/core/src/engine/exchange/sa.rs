//! Two published methods that try one exchange from the whole column at a time, in equal stages.
//!
//! Simulated annealing (Morris and Mitchell, 1995) accepts a worse one with probability
//! `exp(-change / T)`, and cools by 0.95. Threshold accepting (Winker and Fang, 1998) accepts it
//! unless it loses more than T, which falls linearly to 0.

use super::walk::Walk;
use crate::tracker::Tracker;
use crate::{Result, Rng, fitted};

const STAGES: usize = 60;

pub struct Stages {
    /// In units of `f / (n d)`. A random start's value says little about the scale of the changes,
    /// so f is the value after a first stage of descent.
    hottest: f64,
    /// The share of that temperature at a stage.
    cooled: fn(f64) -> f64,
    /// The rise that is accepted, in temperatures.
    slack: fn(&mut Rng) -> f64,
    /// The logarithm of f.
    reference: f64,
}

impl Stages {
    pub(super) fn annealing() -> Self {
        Self {
            hottest: fitted("hottest", 0.3),
            cooled: |stage| libm::pow(0.95, stage),
            slack: |rng| -libm::log(rng.uniform()),
            reference: 0.0,
        }
    }

    pub(super) fn threshold_accepting() -> Self {
        Self {
            cooled: |stage| 1.0 - stage / (STAGES - 1) as f64,
            slack: |_| 1.0,
            ..Self::annealing()
        }
    }

    pub(super) fn step<T: Tracker>(&mut self, walk: &mut Walk<T>) -> Result<()> {
        let values = walk.at.design.values;
        let stage = (walk.clock.progress() * (STAGES + 1) as f64)
            .min(STAGES as f64)
            .floor();
        let mut temperature = 0.0;
        if stage == 0.0 || self.reference == 0.0 {
            self.reference = walk.at.energy;
        } else {
            temperature =
                self.hottest * (self.cooled)(stage - 1.0) / (values.free() * values.d) as f64;
        }
        let mut relative = temperature * libm::exp(self.reference - walk.at.energy);
        for _ in 0..32 {
            if !walk.clock.proceed()? {
                break;
            }
            let candidate = walk.try_random(values.n)?;
            // The first test spares the exponential for the many hopeless moves.
            let change = candidate.change;
            if change <= 0.0
                || (change < 40.0 * relative
                    && libm::expm1(change) <= relative * (self.slack)(&mut walk.at.rng))
            {
                walk.accept(candidate)?;
                relative = temperature * libm::exp(self.reference - walk.at.energy);
            }
        }
        Ok(())
    }
}

//! What a selection minimises: the runs' [`Spacing`], and the logarithm of their [`Mismatch`].

use super::crowding::Crowding;
use super::entropy::Entropy;
use super::mismatch::Mismatch;
use super::runs::{Change, Runs};
use super::spacing::Spacing;
use super::{Goal, Select};
use crate::{Job, Result};

pub struct Loss<'a> {
    pub spacing: Box<dyn Spacing + 'a>,
    mismatch: Option<Mismatch<'a>>,
    weight: f64,
    /// The mismatch below which spacing matters more: six times a centred Latin hypercube's.
    floor: f64,
    /// The most that the mismatch has lately gained in one move. A move that costs the spacing
    /// more than that needs no second probe.
    gain: f64,
}

impl<'a> Loss<'a> {
    pub fn new(select: &'a Select, p: f64, runs: &Runs, job: &Job) -> Result<Self> {
        let spacing: Box<dyn Spacing> = match select.goal {
            Goal::Entropy => Box::new(Entropy::new(&select.gaps, runs, job)?),
            _ => Box::new(Crowding::new(&select.gaps, p, runs, job)?),
        };
        let region = select.region.as_ref();
        let mismatch = region.map(|region| Mismatch::new(region, runs, select.outside, job));
        let counted = (runs.n - select.outside) as f64;
        let weight = match select.goal {
            Goal::Representative => select.tuning.evenness,
            _ => select.tuning.all_round,
        };
        Ok(Self {
            spacing,
            mismatch: mismatch.transpose()?,
            // A few runs among many cannot mend the distribution, and belong in the largest gaps.
            weight: weight * (runs.n - runs.fixed) as f64 / counted,
            floor: region.map_or(0.0, |region| region.weights.iter().sum()) / (counted * counted),
            gain: 1.0,
        })
    }

    pub fn value(&self) -> f64 {
        let mismatch = self
            .mismatch
            .as_ref()
            .map_or(1.0, |mismatch| self.floor + mismatch.value);
        self.spacing.loss() + self.weight * libm::log(mismatch)
    }

    /// Follows the change if it adds less than `allowed`, and says whether it did.
    pub fn offer(&mut self, runs: &Runs, change: &Change, allowed: f64) -> bool {
        let spacing = self.spacing.probe(runs, change);
        let Some(mismatch) = &mut self.mismatch else {
            return spacing < allowed && self.spacing.commit(runs, change);
        };
        if spacing >= allowed + 2.0 * self.gain {
            return false;
        }
        let ratio = (self.floor + mismatch.probe(change)) / (self.floor + mismatch.value);
        let more = self.weight * libm::log(ratio);
        self.gain = (0.998 * self.gain).max(-more);
        let accepted = spacing + more < allowed && self.spacing.commit(runs, change);
        if accepted {
            mismatch.commit()
        } else {
            mismatch.revert()
        }
        accepted
    }
}

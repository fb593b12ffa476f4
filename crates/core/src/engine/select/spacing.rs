//! The part of the loss that keeps runs apart.

use super::runs::{Change, Runs};
use crate::{Job, Result};

/// Its loss is on the scale of minus the logarithm of a distance.
pub trait Spacing {
    fn loss(&self) -> f64;

    /// Makes ready for changes to `run`.
    fn visit(&mut self, runs: &Runs, run: usize);

    /// What the change would add to the loss.
    fn probe(&mut self, runs: &Runs, change: &Change) -> f64;

    /// Follows the change that was probed last, before `runs` do. False refuses it, as it would
    /// repeat a run.
    fn commit(&mut self, runs: &Runs, change: &Change) -> bool;

    /// Ends the visit.
    fn leave(&mut self, runs: &Runs, job: &Job) -> Result<()>;

    /// A new run, the likelier the more it adds to the loss, for a `draw` from 0 to 1.
    fn crowded(&self, runs: &Runs, draw: f64) -> usize {
        runs.fixed + (draw * (runs.n - runs.fixed) as f64) as usize
    }
}

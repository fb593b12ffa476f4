//! What the search needs of a criterion.

use super::{Tuning, Walker};
use crate::design::{Design, Values};
use crate::driver::Score;
use crate::metrics::Points;
use crate::tracker::{Gradient, Layout};
use crate::{Job, Result};

pub trait Criterion: Send + Sync {
    /// The value by the definition, in double precision.
    fn score(&self, points: &Points, job: &Job) -> Result<Score>;

    /// What the work costs at this size, and how to start and to cool.
    fn tuning(&self, n: usize, d: usize) -> Tuning;

    /// Running sums for the exchanges of this design.
    fn tracker(&self, design: &Design, layout: Layout, job: &Job) -> Result<Box<dyn Walker>>;

    /// The slopes, if the tuning has a descent.
    fn gradient(&self, _: &Values, _: Layout, _: &Job) -> Result<Option<Box<dyn Gradient>>> {
        Ok(None)
    }
}

//! Starts that are constructed rather than drawn.

use crate::design::Design;
use crate::search::Problem;
use crate::simd::Level;
use crate::{Job, Result, Rng};

/// What a construction works with.
#[allow(dead_code)]
pub struct Site<'a> {
    pub problem: &'a Problem,
    /// The modelled time of the whole restart.
    pub seconds: f64,
    pub level: Level,
    pub job: &'a Job,
    pub rng: &'a mut Rng,
    /// Counts modelled seconds against the budget, and returns the share of it that is spent.
    pub spend: &'a mut dyn FnMut(f64) -> Result<f64>,
}

pub fn construct(_design: &mut Design, _site: &mut Site) -> Result<bool> {
    Ok(false)
}

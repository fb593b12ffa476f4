//! What a walk offers, and the test of whether its chains forget where they were.

use std::fmt::Debug;

use super::Work;
use super::system::System;
use crate::{Result, Rng};

/// The chains of a test, and the points that it takes of each.
pub const CHAINS: usize = 16;
const LENGTH: usize = 16;
/// The correlation from one point to the next at which a walk passes.
const MIXED: f64 = 0.4;

/// Random steps that keep a region's distribution.
pub trait Walk: Debug + Send + Sync {
    /// The work of a step.
    fn cost(&self) -> usize;

    /// The fewest steps that may change every coordinate.
    fn sweep(&self) -> usize;

    /// Moves `z` by `steps` steps, unless rounding would take it out of the region.
    fn advance(
        &self,
        system: &System,
        z: &mut [f64],
        steps: usize,
        rng: &mut Rng,
        work: &mut Work,
    ) -> Result<()>;
}

/// A walk that has passed the test.
#[derive(Debug)]
pub struct Chains {
    pub walk: Box<dyn Walk>,
    pub points: Vec<Vec<f64>>,
    /// The steps after which a chain has mostly forgotten where it was.
    pub lag: usize,
}

impl Chains {
    /// Chains from these `points`, if they forget them for at most `budget` of work. Where the region
    /// is not connected, the points must be far apart.
    pub fn new(
        walk: impl Walk + 'static,
        system: &System,
        mut points: Vec<Vec<f64>>,
        budget: usize,
        work: &mut Work,
    ) -> Result<Option<Self>> {
        let (bounds, rng) = (&system.bounds, &mut Rng::new(1));
        let (mut lag, most) = (walk.sweep(), budget / walk.cost().max(1));
        let differs = |k: usize| points.iter().any(|z| z[k] != points[0][k]);
        let varies =
            |&k: &usize| !system.forms[k].is_constant() && (bounds.is_range(k) || differs(k));
        let varying: Vec<_> = (0..bounds.ends.len()).filter(varies).collect();
        while lag <= most && points.len() >= CHAINS / 2 {
            // For each axis, each chain's ranks in the margin.
            let mut ranks = vec![Vec::new(); varying.len()];
            for z in &mut points {
                for _ in 0..=LENGTH {
                    walk.advance(system, z, lag, rng, work)?;
                    for (own, &k) in ranks.iter_mut().zip(&varying) {
                        own.push(bounds.margins[k].cdf(z[k]));
                    }
                }
            }
            let worst = |(own, k): (&Vec<f64>, &usize)| match own.iter().any(|&x| x != own[0]) {
                true => memory(own),
                false => f64::from(system.free.contains(k) && bounds.is_range(*k)),
            };
            let worst = ranks.iter().zip(&varying).map(worst).fold(0.0, f64::max);
            if worst < MIXED {
                let walk = Box::new(walk);
                return Ok(Some(Self { walk, points, lag }));
            }
            lag *= if worst > 0.8 { 4 } else { 2 };
        }
        Ok(None)
    }
}

/// The correlation of the chains' values with their next ones, or 1 if a chain keeps apart.
fn memory(values: &[f64]) -> f64 {
    let mean = values.iter().sum::<f64>() / values.len() as f64;
    let (mut squares, mut steps, mut apart) = (0.0, 0.0, 0.0_f64);
    for chain in values.chunks_exact(LENGTH + 1) {
        for pair in chain.windows(2) {
            squares += (pair[0] - mean) * (pair[0] - mean) + (pair[1] - mean) * (pair[1] - mean);
            steps += (pair[1] - pair[0]) * (pair[1] - pair[0]);
        }
        apart = apart.max((chain.iter().sum::<f64>() / chain.len() as f64 - mean).abs());
    }
    let variance = squares / (2 * values.len()) as f64;
    match apart * apart > 4.0 * variance {
        true => 1.0,
        false => 1.0 - steps / squares,
    }
}

//! The squared centred L2 discrepancy.

use fearless_simd::{Simd, f32x16, prelude::*};

use super::{Criterion, Parameters};
use crate::design::{Design, Values};
use crate::driver::Score;
use crate::engine::exchange::{Cooling, Starts, Tuning, Walker, Work};
use crate::metrics::{self, Discrepancy, Points};
use crate::start::Factor;
use crate::tracker::{DiscrepancySum, Gradient, Kernel, Layout, Pairing, Two};
use crate::{Job, Result};

/// With `z = |x - 1/2|`, the kernel of two values is `1 + min(z, z')` if they lie on the same side
/// of the centre, and 1 otherwise. A coordinate is `1 + z`, with the sign of its side.
#[derive(Clone, Copy)]
pub struct Centered;

pub fn make(_: &Parameters) -> Result<Box<dyn Criterion>> {
    Ok(Box::new(Centered))
}

/// The kernel's mean over a lattice's shifts. In many dimensions it would not see a bad pair of
/// columns, so there it is weakened.
pub fn lattice_factor(d: usize) -> Factor {
    Factor::Uniform(12.0 / 13.0 * (10.0 / d as f64).min(1.0))
}

impl Pairing for Centered {
    const PRODUCT: bool = true;
    const ABSENT: [f32; 2] = [1.0, 0.0];

    fn coordinate(&self, x: f64) -> f32 {
        (1.0 + (x - 0.5).abs()).copysign(x - 0.5) as f32
    }

    #[inline(always)]
    fn term<S: Simd>(&self, own: f32x16<S>, other: f32x16<S>) -> f32x16<S> {
        let side = f32x16::splat(own.simd, 1.0).copysign(own);
        (other * side).max(1.0).min(own.abs())
    }

    #[inline(always)]
    fn slopes<S: Simd>(&self, weight: f32x16<S>, own: f32x16<S>, other: f32x16<S>) -> Two<S> {
        let above = weight.copysign(other - own);
        [above, -above]
    }

    /// A value counts only in the pairs whose other value lies beyond it. There the term is its
    /// own `1 + z`.
    fn slope(&self, coordinate: f32, above: f32, weights: f32) -> f32 {
        0.5 * (weights + above * coordinate.signum()) / coordinate
    }
}

impl Kernel for Centered {
    fn definition(&self) -> Discrepancy {
        Discrepancy::Centered
    }
}

impl Criterion for Centered {
    fn score(&self, points: &Points, job: &Job) -> Result<Score> {
        metrics::discrepancy(points, self.definition(), job).map(Score::of)
    }

    fn tuning(&self, n: usize, d: usize) -> Tuning {
        Tuning {
            ranked: false,
            work: Work::sums(1.0, d),
            starts: Starts::Lattice(None, lattice_factor(d)),
            // In few dimensions, annealing a lattice does better for as long as it is affordable.
            descent_seconds: (d >= 7 || n >= 10_000).then_some(0.1e-9 + 0.1e-9 * d as f64),
            cooling: Cooling::of_discrepancy(),
        }
    }

    fn tracker(&self, design: &Design, layout: Layout) -> Result<Box<dyn Walker>> {
        Ok(Box::new(DiscrepancySum::new(design.values, *self, layout)?))
    }

    fn gradient(&self, values: &Values, layout: Layout) -> Result<Option<Box<dyn Gradient>>> {
        Ok(Some(Box::new(DiscrepancySum::new(values, *self, layout)?)))
    }
}

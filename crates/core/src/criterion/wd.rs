//! The squared wrap-around L2 discrepancy.

use fearless_simd::{Simd, f32x16, prelude::*};

use super::{Criterion, Parameters};
use crate::design::{Design, Values};
use crate::driver::Score;
use crate::engine::exchange::{Cooling, Starts, Tuning, Walker, Work};
use crate::metrics::{self, Discrepancy, Points};
use crate::start::Factor;
use crate::tracker::{DiscrepancySum, Gradient, Kernel, Layout, Pairing, Two};
use crate::{Job, Result};

/// The kernel of two values a gap `g` apart is `3/2 - g (1 - g)`, or `5/4 + (g - 1/2)²`.
#[derive(Clone, Copy)]
struct WrapAround;

pub fn make(_: &Parameters) -> Result<Box<dyn Criterion>> {
    Ok(Box::new(WrapAround))
}

impl Pairing for WrapAround {
    const PRODUCT: bool = true;
    const ABSENT: [f32; 2] = [0.0; 2];

    fn coordinate(&self, x: f64) -> f32 {
        (x - 0.5) as f32
    }

    #[inline(always)]
    fn term<S: Simd>(&self, own: f32x16<S>, other: f32x16<S>) -> f32x16<S> {
        let excess = (own - other).abs() - 0.5;
        excess * excess + 1.25
    }

    #[inline(always)]
    fn slopes<S: Simd>(&self, weight: f32x16<S>, own: f32x16<S>, other: f32x16<S>) -> Two<S> {
        let excess = own - other - f32x16::splat(own.simd, 0.5).copysign(own - other);
        let slope = weight * excess / (excess * excess + 1.25);
        [slope, -slope]
    }

    fn slope(&self, _: f32, slopes: f32, _: f32) -> f32 {
        2.0 * slopes
    }
}

impl Kernel for WrapAround {
    fn definition(&self) -> Discrepancy {
        Discrepancy::WrapAround
    }
}

impl Criterion for WrapAround {
    fn score(&self, points: &Points, job: &Job) -> Result<Score> {
        metrics::discrepancy(points, self.definition(), job).map(Score::of)
    }

    fn tuning(&self, n: usize, d: usize) -> Tuning {
        Tuning {
            ranked: false,
            work: Work::sums(1.0, d),
            starts: Starts::Lattice(None, Factor::Uniform(0.75)),
            // In few dimensions, annealing a lattice does better for as long as it is affordable.
            descent_seconds: (d >= 7 || n >= 10_000).then_some(0.1e-9 + 0.15e-9 * d as f64),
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

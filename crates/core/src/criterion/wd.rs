//! The squared wrap-around L2 discrepancy.

use fearless_simd::{Simd, f32x16, prelude::*};

use super::{Criterion, Discrepancy, Parameters};
use crate::start::Factor;
use crate::tracker::{Kernel, Pairing, Two};
use crate::{Result, metrics};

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
    fn definition(&self) -> metrics::Discrepancy {
        metrics::Discrepancy::WrapAround
    }
}

impl Discrepancy for WrapAround {
    const SLOPE_SECONDS: f64 = 0.15e-9;

    fn lattice_factor(_: usize) -> Factor {
        Factor::Uniform(0.75)
    }
}

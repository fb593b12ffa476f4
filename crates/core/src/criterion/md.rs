//! The squared mixture discrepancy (Zhou, Fang and Ning, 2013).

use fearless_simd::{Simd, f32x16, prelude::*};

use super::{Criterion, Discrepancy, Parameters};
use crate::start::Factor;
use crate::tracker::{Kernel, Pairing, Two};
use crate::{Result, metrics};

/// With `z = |x - 1/2|` and a gap `g`, the kernel is `15/8 - (z + z') / 4 - 3 g / 4 + g² / 2`.
#[derive(Clone, Copy)]
struct Mixture;

pub fn make(_: &Parameters) -> Result<Box<dyn Criterion>> {
    Ok(Box::new(Mixture))
}

impl Pairing for Mixture {
    const PRODUCT: bool = true;
    const ABSENT: [f32; 2] = [0.0; 2];

    fn coordinate(&self, x: f64) -> f32 {
        (x - 0.5) as f32
    }

    #[inline(always)]
    fn term<S: Simd>(&self, own: f32x16<S>, other: f32x16<S>) -> f32x16<S> {
        let gap = (own - other).abs();
        (own.abs() * -0.25 + 1.875) + other.abs() * -0.25 + gap * (gap * 0.5 - 0.75)
    }

    #[inline(always)]
    fn slopes<S: Simd>(&self, weight: f32x16<S>, own: f32x16<S>, other: f32x16<S>) -> Two<S> {
        let (share, quarter) = (
            weight / self.term(own, other),
            f32x16::splat(own.simd, 0.25),
        );
        let by_gap = own - other - (quarter * 3.0).copysign(own - other);
        [
            share * (by_gap - quarter.copysign(own)),
            -share * (by_gap + quarter.copysign(other)),
        ]
    }

    fn slope(&self, _: f32, slopes: f32, _: f32) -> f32 {
        slopes
    }
}

impl Kernel for Mixture {
    fn definition(&self) -> metrics::Discrepancy {
        metrics::Discrepancy::Mixture
    }
}

impl Discrepancy for Mixture {
    const SLOPE_SECONDS: f64 = 0.22e-9;

    fn lattice_factor(_: usize) -> Factor {
        Factor::Uniform(12.0 / 19.0)
    }
}

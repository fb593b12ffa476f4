//! The squared centred L2 discrepancy.

use fearless_simd::{Simd, f32x16, prelude::*};

use super::{Criterion, Discrepancy, Parameters};
use crate::start::Factor;
use crate::tracker::{Kernel, Pairing, Two};
use crate::{Result, metrics};

/// With `z = |x - 1/2|`, the kernel of two values is `1 + min(z, z')` if they lie on the same side
/// of the centre, and 1 otherwise. A coordinate is `1 + z`, with the sign of its side.
#[derive(Clone, Copy)]
pub struct Centered;

pub fn make(_: &Parameters) -> Result<Box<dyn Criterion>> {
    Ok(Box::new(Centered))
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
    fn definition(&self) -> metrics::Discrepancy {
        metrics::Discrepancy::Centered
    }
}

impl Discrepancy for Centered {
    const SLOPE_SECONDS: f64 = 0.1e-9;

    /// In many dimensions it would not see a bad pair of columns, so there it is weakened.
    fn lattice_factor(d: usize) -> Factor {
        Factor::Uniform(12.0 / 13.0 * (10.0 / d as f64).min(1.0))
    }
}

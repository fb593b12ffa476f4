//! How far apart two rows are.

use fearless_simd::{Simd, f32x16, prelude::*};

use super::pairs::{Pairing, Two};
use crate::design::Values;
use crate::lanes::{Block, LANES, first_rows};

/// A pairing that grows as two rows part.
pub trait Distance: Pairing {
    fn new(scale: Scale) -> Self;

    /// The power of a length that one column's term is.
    const POWER: f64;

    /// The length that the widest column is stretched to. By default levels become whole numbers,
    /// so that equal distances are equal in single precision.
    fn width(n: usize) -> f64 {
        (n - 1) as f64
    }
}

/// From the unit cube to coordinates.
#[derive(Clone, Copy)]
pub struct Scale {
    low: f64,
    pub stretch: f64,
}

impl Scale {
    pub fn new(values: &Values, width: f64) -> Self {
        let all = (0..values.d).flat_map(|k| values.column(k));
        let (low, high) = all.fold((1.0, 0.0), |(low, high), &x| (x.min(low), x.max(high)));
        let stretch = width / (high - low).max(1e-300);
        let most = if values.nominal.contains(&true) {
            4.0 * values.n as f64
        } else {
            1e15
        };
        let stretch = stretch.min(most);
        Self { low, stretch }
    }

    fn coordinate(self, x: f64) -> f32 {
        ((x - self.low) * self.stretch) as f32
    }
}

/// Every row has the same gap to this coordinate after rounding.
const FAR: [f32; 2] = [1e15, 1e30];

/// The squared Euclidean distance.
#[derive(Clone, Copy)]
pub struct Squared(Scale);
#[derive(Clone, Copy)]
pub struct Manhattan(Scale);
/// The product of the gaps.
#[derive(Clone, Copy)]
pub struct Product(Scale);

/// What the three distances have in common: a term that depends on the difference alone.
macro_rules! distance {
    ($name:ident, $product:literal, |$gap:ident, $weight:ident| $term:expr, $slope:expr) => {
        impl Pairing for $name {
            const PRODUCT: bool = $product;
            const ABSENT: [f32; 2] = FAR;

            fn coordinate(&self, x: f64) -> f32 {
                self.0.coordinate(x)
            }

            #[inline(always)]
            fn term<S: Simd>(&self, own: f32x16<S>, other: f32x16<S>) -> f32x16<S> {
                let $gap = own - other;
                $term
            }

            #[inline(always)]
            fn slopes<S: Simd>(&self, $weight: f32x16<S>, x: f32x16<S>, y: f32x16<S>) -> Two<S> {
                let $gap = x - y;
                let slope = $slope;
                [slope, -slope]
            }

            fn slope(&self, _: f32, slopes: f32, _: f32) -> f32 {
                slopes * (Self::POWER * self.0.stretch) as f32
            }
        }
    };
}

distance!(Squared, false, |gap, weight| gap * gap, weight * gap);
distance!(
    Manhattan,
    false,
    |gap, weight| gap.abs(),
    weight.copysign(gap)
);
// Different doubles may round to one single.
distance!(
    Product,
    true,
    |gap, weight| gap.abs().max(1e-7),
    (weight / gap.abs().max(1e-7)).copysign(gap)
);

impl Distance for Squared {
    const POWER: f64 = 2.0;

    fn new(scale: Scale) -> Self {
        Self(scale)
    }
}

impl Distance for Manhattan {
    const POWER: f64 = 1.0;

    fn new(scale: Scale) -> Self {
        Self(scale)
    }
}

impl Distance for Product {
    const POWER: f64 = 1.0;

    fn new(scale: Scale) -> Self {
        Self(scale)
    }

    /// About e^1.5, which gives random gaps a geometric mean of 1.
    fn width(_: usize) -> f64 {
        4.5
    }
}

/// The smallest gap between two different values of a column, over the columns. Fixed rows may
/// lie closer still.
pub fn smallest_step(values: &Values) -> f64 {
    let steps = (0..values.d).flat_map(|k| values.column(k)[values.fixed..].windows(2));
    let smallest = steps
        .map(|pair| pair[1] - pair[0])
        .filter(|&step| step > 0.0)
        .fold(1.0, f64::min);
    smallest * values.free() as f64 / values.n as f64
}

/// The least of the distances from `row` to the rows before it.
#[inline(always)]
pub fn nearest_earlier<S: Simd>(simd: S, row: usize, distances: &[Block]) -> f32 {
    let (mut rows, mut least) = (first_rows(simd), f32x16::splat(simd, f32::MAX));
    for block in distances {
        least = rows
            .simd_lt(row as f32)
            .select(least.min(block.load(simd)), least);
        rows += LANES as f32;
    }
    least.reduce_min()
}

//! The walk over pairs of points that the metrics share.

use std::ops::Range;

use fearless_simd::{Simd, dispatch, f64x8, prelude::*};

use super::Points;
use super::tree::Tree;
use crate::memory::{collected, reserved};
use crate::{Job, Result};

/// The partners of a row at once: their running values stay in registers.
pub const WIDTH: usize = 16;
/// A value for each of those partners.
pub type Lanes<S> = [f64x8<S>; 2];
/// Running sums, which are added up at the end.
pub type Sums = [f64; 8];

/// A quantity that is gathered over pairs of points, from `N` numbers for each coordinate.
pub trait Gather<const N: usize>: Sync {
    type Total: Send;
    /// Whether pairs beyond [`Gather::reach`] may be left out.
    const LOCAL: bool = false;

    fn numbers(&self, x: f64, nominal: bool) -> [f64; N];
    fn empty(&self) -> Self::Total;
    /// Implementations are `#[inline(always)]`, so that they are compiled for each instruction set.
    fn add<S: Simd>(&self, total: &mut Self::Total, pairs: Pairs<S, N>);
    fn merge(&self, total: &mut Self::Total, part: Self::Total);
    /// The squared Euclidean distance beyond which a pair no longer changes the total.
    fn reach(&self, _: &Self::Total) -> f64 {
        f64::INFINITY
    }
}

/// One row, and a block of partners.
#[derive(Clone, Copy)]
pub struct Pairs<'a, S, const N: usize> {
    pub simd: S,
    /// The columns that have an order. They come first.
    pub ordered: usize,
    pub d: usize,
    own: &'a [[[f64; WIDTH]; N]],
    lane: usize,
    partners: &'a [[[f64; WIDTH]; N]],
    /// The partners that count.
    count: usize,
}

impl<S: Simd, const N: usize> Pairs<'_, S, N> {
    #[inline(always)]
    pub fn splat(self, value: f64) -> f64x8<S> {
        f64x8::splat(self.simd, value)
    }

    #[inline(always)]
    fn row(self, column: &[[f64; WIDTH]; N]) -> [f64x8<S>; N] {
        let mut numbers = [self.splat(0.0); N];
        for i in 0..N {
            numbers[i] = self.splat(column[i][self.lane % WIDTH]);
        }
        numbers
    }

    #[inline(always)]
    fn half(self, column: &[[f64; WIDTH]; N], half: usize) -> [f64x8<S>; N] {
        let mut numbers = [self.splat(0.0); N];
        for i in 0..N {
            numbers[i] = f64x8::from_slice(self.simd, &column[i][8 * half..][..8]);
        }
        numbers
    }

    /// `value = step(value, the row's numbers, the partners')` for each of the columns.
    /// `step` must be inlined, or it is compiled without the instruction set.
    #[inline(always)]
    pub fn fold<T: Copy>(
        self,
        columns: Range<usize>,
        mut values: [T; 2],
        step: impl Fn(T, [f64x8<S>; N], [f64x8<S>; N]) -> T,
    ) -> [T; 2] {
        let own = &self.own[columns.clone()];
        let partners = &self.partners[columns.start..][..own.len()];
        for k in 0..own.len() {
            let x = self.row(&own[k]);
            values[0] = step(values[0], x, self.half(&partners[k], 0));
            values[1] = step(values[1], x, self.half(&partners[k], 1));
        }
        values
    }

    /// The product, over the ordered columns, of `min(x, y)`: `x` is the larger of the row's first
    /// and last number, which must not be negative, and `y` the partner's number in that place.
    #[inline(always)]
    pub fn product_of_minima(self) -> Lanes<S> {
        let (own, partners) = (&self.own[..self.ordered], &self.partners[..self.ordered]);
        let mut products = [self.splat(1.0); 2];
        for k in 0..own.len() {
            let number = |i: usize| own[k][i][self.lane % WIDTH];
            let i = usize::from(number(N - 1).to_bits() > number(0).to_bits()) * (N - 1);
            let (x, y) = (self.splat(number(i)), &partners[k][i]);
            products[0] *= x.min(f64x8::from_slice(self.simd, &y[..8]));
            products[1] *= x.min(f64x8::from_slice(self.simd, &y[8..]));
        }
        products
    }

    /// The values, with `neutral` for the partners that do not count.
    #[inline(always)]
    pub fn counted(self, mut values: Lanes<S>, neutral: f64) -> Lanes<S> {
        if self.count < WIDTH {
            let places = f64x8::load_array_ref(self.simd, &[0., 1., 2., 3., 4., 5., 6., 7.]);
            for (half, value) in values.iter_mut().enumerate() {
                let counts = places.simd_lt(self.count as f64 - 8.0 * half as f64);
                *value = counts.select(*value, self.splat(neutral));
            }
        }
        values
    }

    #[inline(always)]
    pub fn add_to(self, sums: &mut Sums, [x, y]: Lanes<S>) {
        *sums = (f64x8::load_array_ref(self.simd, sums) + (x + y)).to_array();
    }
}

/// Gathers over each unordered pair once, in an order that does not depend on the threads.
pub fn gather<const N: usize, G: Gather<N>>(
    points: &Points,
    what: &G,
    job: &Job,
) -> Result<G::Total> {
    let (n, d, count) = (points.n, points.d, points.n.div_ceil(WIDTH));
    let mut columns: Vec<usize> = (0..d).collect();
    columns.sort_by_key(|&k| points.nominal[k]);
    let ordered = columns.partition_point(|&k| !points.nominal[k]);
    let columns: Vec<&[f64]> = columns.iter().map(|&k| points.column(k)).collect();
    let mut rows = collected(0..n)?;
    let tree = G::LOCAL && Tree::is_worthwhile(n, ordered);
    let tree = tree.then(|| Tree::new(&columns[..ordered], &mut rows, job));
    let tree = tree.transpose()?;
    let mut blocks = reserved(count * d)?;
    for rows in rows.chunks(WIDTH) {
        job.check()?;
        blocks.extend(columns.iter().enumerate().map(|(k, column)| {
            let mut lanes = [[0.0; WIDTH]; N];
            for (j, &row) in rows.iter().enumerate() {
                let numbers = what.numbers(column[row], k >= ordered);
                (0..N).for_each(|i| lanes[i][j] = numbers[i]);
            }
            lanes
        }));
    }

    // The blocks that share each pass through the partners, which may lie beyond the caches.
    let together = if tree.is_some() { 1 } else { 8 };
    // A part learns its reach from its own pairs, so it needs many rows.
    let size = if G::LOCAL { count / 32 } else { 0 };
    let size = size
        .max((1 << 14) / (n * d).max(1))
        .max(1)
        .next_multiple_of(together);
    let block = |index: usize| &blocks[index * d..][..d];
    let parts = job.map(count.div_ceil(size), |part| {
        let mut total = what.empty();
        for first in (part * size..count.min((part + 1) * size)).step_by(together) {
            let last = count.min(first + together);
            let mut end = last;
            for turn in 0_usize.. {
                if let Some(tree) = &tree {
                    end = tree.pass_far(first, end, what.reach(&total));
                }
                if end == 0 {
                    break;
                } else if turn % 16 == 0 {
                    job.check()?;
                }
                end -= 1;
                let partners = block(end);
                for index in first.max(end)..last {
                    let own = block(index);
                    dispatch!(job.isa, simd => for lane in 0..WIDTH.min(n - index * WIDTH) {
                        let count = if end == index { lane } else { WIDTH };
                        what.add(&mut total, Pairs { simd, ordered, d, own, lane, partners, count });
                    });
                }
            }
        }
        Ok(total)
    })?;
    let mut total = what.empty();
    for part in parts {
        what.merge(&mut total, part);
    }
    Ok(total)
}

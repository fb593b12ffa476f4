//! How far apart the rows are, kept up to date through exchanges.

use std::marker::PhantomData;

use fearless_simd::{Simd, dispatch, f32x16, prelude::*};

use super::lanes::{Block, LANES, Table, two_rows};
use super::{Kernel, Storage};
use crate::design::{Design, Exchange, Values};
use crate::memory::filled;
use crate::metrics::NOMINAL_GAP;
use crate::simd::Level;
use crate::{Job, Result};

/// How the gaps in the columns make one number per pair, called its distance here.
pub trait Metric: Send + Sync {
    /// The distance over no columns.
    const EMPTY: f32;

    /// The power of a length that a distance is.
    fn degree(d: usize) -> f64;

    /// The length that the widest column is scaled to. By default levels become whole numbers, so
    /// that equal distances are equal in single precision.
    fn width(n: usize) -> f64 {
        (n - 1) as f64
    }

    /// One column's share of the distance.
    fn gap<S: Simd>(difference: f32x16<S>) -> f32x16<S>;

    #[inline(always)]
    fn join<S: Simd>(distance: f32x16<S>, gap: f32x16<S>) -> f32x16<S> {
        distance + gap
    }

    /// The distances of two rows after they trade these gaps.
    #[inline(always)]
    fn trade<S: Simd>([a, b]: Two<S>, [gap_a, gap_b]: Two<S>) -> Two<S> {
        [a + (gap_b - gap_a), b - (gap_b - gap_a)]
    }
}

pub type Two<S> = [f32x16<S>; 2];

/// The squared Euclidean distance.
pub struct Squared;
pub struct Manhattan;
/// The product of the gaps.
pub struct Product;

impl Metric for Squared {
    const EMPTY: f32 = 0.0;

    fn degree(_: usize) -> f64 {
        2.0
    }

    #[inline(always)]
    fn gap<S: Simd>(difference: f32x16<S>) -> f32x16<S> {
        difference * difference
    }
}

impl Metric for Manhattan {
    const EMPTY: f32 = 0.0;

    fn degree(_: usize) -> f64 {
        1.0
    }

    #[inline(always)]
    fn gap<S: Simd>(difference: f32x16<S>) -> f32x16<S> {
        difference.abs()
    }
}

impl Metric for Product {
    const EMPTY: f32 = 1.0;

    fn degree(d: usize) -> f64 {
        d as f64
    }

    /// About e^1.5, which gives random gaps a geometric mean of 1.
    fn width(_: usize) -> f64 {
        4.5
    }

    #[inline(always)]
    fn gap<S: Simd>(difference: f32x16<S>) -> f32x16<S> {
        // Different doubles may round to one single.
        difference.abs().max(1e-7)
    }

    #[inline(always)]
    fn join<S: Simd>(distance: f32x16<S>, gap: f32x16<S>) -> f32x16<S> {
        distance * gap
    }

    #[inline(always)]
    fn trade<S: Simd>([a, b]: Two<S>, [gap_a, gap_b]: Two<S>) -> Two<S> {
        [a * (gap_b / gap_a), b * (gap_a / gap_b)]
    }
}

/// The coordinate of the lanes past the last row. Every row has the same gap to it after rounding,
/// so an exchange changes nothing there.
const FAR: f32 = 1e15;

/// The coordinates: for each block of rows, a block per column.
pub struct Coordinates<M> {
    blocks: Vec<Block>,
    by_row: Vec<f32>,
    d: usize,
    /// Empty if every column has an order.
    nominal: Vec<bool>,
    nominal_gap: f32,
    metric: PhantomData<M>,
}

/// The gaps in one column to the two rows of an exchange.
pub struct Gaps<'a, S: Simd, M> {
    /// The column's blocks are `stride` apart.
    blocks: &'a [Block],
    stride: usize,
    own: Two<S>,
    nominal_gap: Option<f32>,
    metric: PhantomData<M>,
}

impl<S: Simd, M: Metric> Gaps<'_, S, M> {
    #[inline(always)]
    pub fn of(&self, simd: S, block: usize) -> Two<S> {
        let x = self.blocks[block * self.stride].load(simd);
        let (mut to_a, mut to_b) = (x - self.own[0], x - self.own[1]);
        if let Some(gap) = self.nominal_gap {
            let gap = f32x16::splat(simd, gap);
            to_a = to_a.simd_eq(0.0).select(to_a, gap);
            to_b = to_b.simd_eq(0.0).select(to_b, gap);
        }
        [M::gap(to_a), M::gap(to_b)]
    }
}

impl<M: Metric> Coordinates<M> {
    #[inline(always)]
    fn set(&mut self, column: usize, row: usize, value: f32) {
        self.blocks[row / LANES * self.d + column].0[row % LANES] = value;
        self.by_row[row * self.d + column] = value;
    }

    #[inline(always)]
    pub fn gaps<S: Simd>(&self, simd: S, Exchange { column, a, b }: Exchange) -> Gaps<'_, S, M> {
        let (of_a, of_b) = (
            self.by_row[a * self.d + column],
            self.by_row[b * self.d + column],
        );
        let nominal = column < self.nominal.len() && self.nominal[column];
        Gaps {
            blocks: &self.blocks[column..],
            stride: self.d,
            own: [f32x16::splat(simd, of_a), f32x16::splat(simd, of_b)],
            nominal_gap: if nominal {
                Some(self.nominal_gap)
            } else {
                None
            },
            metric: PhantomData,
        }
    }

    /// Fills two rows of distances, as far as `out_a` goes.
    #[inline(always)]
    pub fn fill<S: Simd>(&self, simd: S, [a, b]: [usize; 2], [out_a, out_b]: [&mut [Block]; 2]) {
        let (d, count, empty) = (self.d, out_a.len(), f32x16::splat(simd, M::EMPTY));
        let out_b = &mut out_b[..count];
        if !self.nominal.is_empty() {
            out_a.fill(Block::splat(M::EMPTY));
            out_b.fill(Block::splat(M::EMPTY));
            for column in 0..d {
                let gaps = self.gaps(simd, Exchange { column, a, b });
                for i in 0..count {
                    let [gap_a, gap_b] = gaps.of(simd, i);
                    out_a[i].store(M::join(out_a[i].load(simd), gap_a));
                    out_b[i].store(M::join(out_b[i].load(simd), gap_b));
                }
            }
            return;
        }
        let (of_a, of_b) = (&self.by_row[a * d..][..d], &self.by_row[b * d..][..d]);
        // Two blocks at a time give four independent sums. An odd last block is done twice.
        let mut i = 0;
        while i < count {
            let j = if i + 1 < count { i + 1 } else { i };
            let (x, y) = (&self.blocks[i * d..][..d], &self.blocks[j * d..][..d]);
            let [mut xa, mut xb, mut ya, mut yb] = [empty; 4];
            for k in 0..d {
                let (x, y) = (x[k].load(simd), y[k].load(simd));
                (xa, xb) = (
                    M::join(xa, M::gap(x - of_a[k])),
                    M::join(xb, M::gap(x - of_b[k])),
                );
                (ya, yb) = (
                    M::join(ya, M::gap(y - of_a[k])),
                    M::join(yb, M::gap(y - of_b[k])),
                );
            }
            out_a[i].store(xa);
            out_b[i].store(xb);
            out_a[j].store(ya);
            out_b[j].store(yb);
            i += 2;
        }
    }
}

pub struct Distances<M> {
    pub n: usize,
    pub fixed: usize,
    pub coordinates: Coordinates<M>,
    pub table: Option<Table>,
    pub level: Level,
    /// What the unit cube's lengths are multiplied by.
    pub stretch: f64,
    /// The distance that coinciding rows count as: finite, so that the other pairs still matter.
    pub floor: f32,
    pub scratch: [Vec<Block>; 2],
}

impl<M: Metric> Distances<M> {
    pub fn new(values: &Values, kernel: Kernel) -> Result<Self> {
        let Values { n, d, fixed, .. } = *values;
        let widest = (0..d)
            .map(|k| extent(values, k))
            .map(|(low, high)| high - low);
        let stretch = M::width(n) / widest.fold(1e-300, f64::max);
        let nominal = values
            .nominal
            .contains(&true)
            .then(|| values.nominal.clone());
        let stretch = if nominal.is_some() {
            stretch.min(4.0 * n as f64)
        } else {
            stretch
        };
        let floor = if M::EMPTY == 0.0 {
            libm::pow(0.5 * stretch * smallest_step(values), M::degree(d)).max(1e-12) as f32
        } else {
            1e-36
        };
        Ok(Self {
            n,
            fixed,
            coordinates: Coordinates {
                blocks: filled(Block::splat(FAR), n.div_ceil(LANES) * d)?,
                by_row: filled(0.0, n * d)?,
                d,
                nominal: nominal.unwrap_or_default(),
                nominal_gap: (NOMINAL_GAP * stretch) as f32,
                metric: PhantomData,
            },
            table: (kernel.storage == Storage::Table)
                .then(|| Table::new(n))
                .transpose()?,
            level: kernel.level,
            stretch,
            floor,
            scratch: two_rows(n)?,
        })
    }

    pub fn rebuild(&mut self, design: &Design, job: &Job) -> Result<()> {
        for k in 0..self.coordinates.d {
            let (low, _) = extent(design.values, k);
            for row in 0..self.n {
                self.coordinates
                    .set(k, row, ((design.value(k, row) - low) * self.stretch) as f32);
            }
        }
        let Some(table) = &mut self.table else {
            return Ok(());
        };
        let [first, second] = &mut self.scratch;
        for a in (0..self.n).step_by(2) {
            job.check()?;
            let b = (a + 1).min(self.n - 1);
            dispatch!(self.level, simd => self.coordinates.fill(simd, [a, b], [first, second]));
            table.row_mut(a).copy_from_slice(first);
            table.row_mut(b).copy_from_slice(second);
        }
        Ok(())
    }

    /// The distances from two rows to the rows before the later one, or a few more.
    #[inline(always)]
    pub fn earlier<'a, S: Simd>(
        &'a self,
        simd: S,
        [a, b]: [usize; 2],
        [first, second]: &'a mut [Vec<Block>; 2],
    ) -> [&'a [Block]; 2] {
        let blocks = a.max(b).div_ceil(LANES);
        if let Some(table) = &self.table {
            return [&table.row(a)[..blocks], &table.row(b)[..blocks]];
        }
        self.coordinates
            .fill(simd, [a, b], [&mut first[..blocks], second]);
        [&first[..blocks], &second[..blocks]]
    }

    #[inline]
    pub fn commit(&mut self, exchange: Exchange) {
        let Exchange { column, a, b } = exchange;
        let coordinates = &mut self.coordinates;
        if let Some(table) = &mut self.table {
            let scratch = &mut self.scratch;
            dispatch!(self.level, simd => {
                let gaps = coordinates.gaps(simd, exchange);
                let (old_a, old_b, [new_a, new_b]) = (table.row(a), table.row(b), &mut *scratch);
                for block in 0..old_a.len() {
                    let old = [old_a[block].load(simd), old_b[block].load(simd)];
                    let [to_a, to_b] = M::trade(old, gaps.of(simd, block));
                    new_a[block].store(to_a);
                    new_b[block].store(to_b);
                }
                table.replace(a, b, scratch);
            });
        }
        let [of_a, of_b] = [a, b].map(|row| coordinates.by_row[row * coordinates.d + column]);
        coordinates.set(column, a, of_b);
        coordinates.set(column, b, of_a);
    }
}

fn extent(values: &Values, column: usize) -> (f64, f64) {
    let all = values.column(column).iter();
    all.fold((1.0, 0.0), |(low, high), &x| (x.min(low), x.max(high)))
}

/// The smallest gap between two different values of a column, over the columns. Fixed rows may
/// lie closer still.
fn smallest_step(values: &Values) -> f64 {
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
    let (mut rows, mut least) = (
        super::lanes::first_rows(simd),
        f32x16::splat(simd, f32::MAX),
    );
    for block in distances {
        least = rows
            .simd_lt(row as f32)
            .select(least.min(block.load(simd)), least);
        rows += LANES as f32;
    }
    least.reduce_min()
}

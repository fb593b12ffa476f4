//! One number per pair of rows, a sum or a product over the columns, kept up to date through
//! exchanges.

use fearless_simd::{Simd, dispatch, f32x16, prelude::*};

use super::{Layout, Storage};
use crate::design::{Design, Exchange, Values};
use crate::lanes::{Block, LANES, Table, first_rows, two_rows};
use crate::memory::filled;
use crate::simd::InstructionSet;
use crate::{Job, Result};

/// A vector for each row of an exchange.
pub type Two<S> = [f32x16<S>; 2];

/// How the coordinates of two rows make the number of their pair.
pub trait Pairing: Copy + Send + Sync {
    /// Whether the columns' terms are multiplied. If not, they are added.
    const PRODUCT: bool;
    /// The coordinate of the lanes past the last row, and the number of a pair that adds nothing.
    /// Exchanges must leave such a pair as it is.
    const ABSENT: [f32; 2];

    /// The coordinate of a value in the unit interval.
    fn coordinate(&self, x: f64) -> f32;

    /// One column's term.
    fn term<S: Simd>(&self, own: f32x16<S>, other: f32x16<S>) -> f32x16<S>;

    /// `weight` times the slopes of the term, or in a product of its logarithm, by each value, in
    /// a form whose sums [`Pairing::slope`] completes.
    fn slopes<S: Simd>(&self, weight: f32x16<S>, own: f32x16<S>, other: f32x16<S>) -> Two<S>;

    /// The slope by the value at a coordinate, from the sums of its pairs' slopes and weights.
    fn slope(&self, coordinate: f32, slopes: f32, weights: f32) -> f32;
}

#[inline(always)]
fn join<S: Simd, P: Pairing>(number: f32x16<S>, term: f32x16<S>) -> f32x16<S> {
    if P::PRODUCT {
        number * term
    } else {
        number + term
    }
}

/// The numbers of two rows after they trade these terms.
#[inline(always)]
pub fn trade<S: Simd, P: Pairing>([a, b]: Two<S>, [term_a, term_b]: Two<S>) -> Two<S> {
    if P::PRODUCT {
        [a * (term_b / term_a), b * (term_a / term_b)]
    } else {
        [a + (term_b - term_a), b - (term_b - term_a)]
    }
}

/// The coordinates: for each block of rows, a block per column. The blocks of rows are even in
/// number.
pub struct Coordinates<P> {
    pub pairing: P,
    pub n: usize,
    pub d: usize,
    pub blocks: Vec<Block>,
    pub by_row: Vec<f32>,
    /// The number of a pair over no columns.
    empty: f32,
    /// Empty if every column has an order.
    nominal: Vec<bool>,
    /// The terms of equal and of different values in a column without order.
    nominal_terms: [f32; 2],
}

/// The terms in one column with the two rows of an exchange.
pub struct Terms<'a, S: Simd, P> {
    pairing: P,
    /// The column's blocks are `stride` apart.
    blocks: &'a [Block],
    stride: usize,
    own: Two<S>,
    nominal: Option<[f32; 2]>,
}

impl<S: Simd, P: Pairing> Terms<'_, S, P> {
    #[inline(always)]
    pub fn of(&self, simd: S, block: usize) -> Two<S> {
        let (x, [a, b]) = (self.blocks[block * self.stride].load(simd), self.own);
        if let Some([equal, different]) = self.nominal {
            let (equal, different) = (f32x16::splat(simd, equal), f32x16::splat(simd, different));
            return [
                x.simd_eq(a).select(equal, different),
                x.simd_eq(b).select(equal, different),
            ];
        }
        [self.pairing.term(a, x), self.pairing.term(b, x)]
    }
}

impl<P: Pairing> Coordinates<P> {
    pub fn new(values: &Values, pairing: P, empty: f32, nominal_terms: [f32; 2]) -> Result<Self> {
        let Values { n, d, .. } = *values;
        let any_nominal = values.nominal.contains(&true);
        Ok(Self {
            pairing,
            n,
            d,
            blocks: filled(Block::splat(P::ABSENT[0]), 2 * n.div_ceil(2 * LANES) * d)?,
            by_row: filled(0.0, n * d)?,
            empty,
            nominal: values.nominal[..d * usize::from(any_nominal)].to_vec(),
            nominal_terms,
        })
    }

    #[inline(always)]
    fn set(&mut self, column: usize, row: usize, value: f32) {
        self.blocks[row / LANES * self.d + column].0[row % LANES] = value;
        self.by_row[row * self.d + column] = value;
    }

    pub fn load(&mut self, design: &Design, job: &Job) -> Result<()> {
        for k in 0..self.d {
            job.check()?;
            for (&row, &x) in design.rows(k).iter().zip(design.values.column(k)) {
                self.set(k, row as usize, self.pairing.coordinate(x));
            }
        }
        Ok(())
    }

    #[inline(always)]
    pub fn is_nominal(&self, column: usize) -> bool {
        column < self.nominal.len() && self.nominal[column]
    }

    #[inline(always)]
    pub fn terms<S: Simd>(&self, simd: S, Exchange { column, a, b }: Exchange) -> Terms<'_, S, P> {
        let (of_a, of_b) = (a * self.d + column, b * self.d + column);
        Terms {
            pairing: self.pairing,
            blocks: &self.blocks[column..],
            stride: self.d,
            own: [
                f32x16::splat(simd, self.by_row[of_a]),
                f32x16::splat(simd, self.by_row[of_b]),
            ],
            nominal: self.is_nominal(column).then_some(self.nominal_terms),
        }
    }

    /// The numbers of rows `a` and `b` with an even block and the next: four independent chains.
    #[inline(always)]
    pub fn numbers<S: Simd>(&self, simd: S, [a, b]: [usize; 2], block: usize) -> [Two<S>; 2] {
        let (d, pairing) = (self.d, self.pairing);
        let [mut xa, mut xb, mut ya, mut yb] = [f32x16::splat(simd, self.empty); 4];
        if self.nominal.is_empty() {
            let (of_a, of_b) = (&self.by_row[a * d..][..d], &self.by_row[b * d..][..d]);
            let x = &self.blocks[block * d..][..d];
            let y = &self.blocks[(block + 1) * d..][..d];
            for k in 0..d {
                let (x, y) = (x[k].load(simd), y[k].load(simd));
                let (a, b) = (f32x16::splat(simd, of_a[k]), f32x16::splat(simd, of_b[k]));
                xa = join::<_, P>(xa, pairing.term(a, x));
                xb = join::<_, P>(xb, pairing.term(b, x));
                ya = join::<_, P>(ya, pairing.term(a, y));
                yb = join::<_, P>(yb, pairing.term(b, y));
            }
        } else {
            for column in 0..d {
                let terms = self.terms(simd, Exchange { column, a, b });
                let (x, y) = (terms.of(simd, block), terms.of(simd, block + 1));
                (xa, xb) = (join::<_, P>(xa, x[0]), join::<_, P>(xb, x[1]));
                (ya, yb) = (join::<_, P>(ya, y[0]), join::<_, P>(yb, y[1]));
            }
        }
        if P::PRODUCT {
            // In hundreds of columns the product of two close rows may overflow.
            const LARGEST: f32 = 1e30;
            (xa, xb) = (xa.min(LARGEST), xb.min(LARGEST));
            (ya, yb) = (ya.min(LARGEST), yb.min(LARGEST));
        }
        [[xa, xb], [ya, yb]]
    }

    /// Fills the numbers of two rows with the first `count` blocks.
    #[inline(never)]
    fn fill(&self, isa: InstructionSet, rows: [usize; 2], count: usize, out: &mut [Vec<Block>; 2]) {
        dispatch!(isa, simd => self.fill_with(simd, rows, count, out));
    }

    #[inline(always)]
    fn fill_with<S: Simd>(
        &self,
        simd: S,
        rows: [usize; 2],
        count: usize,
        out: &mut [Vec<Block>; 2],
    ) {
        for block in (0..count).step_by(2) {
            let [x, y] = self.numbers(simd, rows, block);
            for side in 0..2 {
                out[side][block].store(x[side]);
                out[side][block + 1].store(y[side]);
            }
        }
        let (last, absent) = (self.n / LANES, f32x16::splat(simd, P::ABSENT[1]));
        if last < count {
            let present = first_rows(simd).simd_lt((self.n % LANES) as f32);
            for out in out {
                let numbers = out[last].load(simd);
                out[last].store(present.select(numbers, absent));
            }
        }
    }
}

pub struct Pairs<P> {
    pub coordinates: Coordinates<P>,
    pub isa: InstructionSet,
    table: Option<Table>,
    scratch: [Vec<Block>; 2],
}

impl<P: Pairing> Pairs<P> {
    pub fn new(coordinates: Coordinates<P>, Layout { storage, isa }: Layout) -> Result<Self> {
        let n = coordinates.n;
        let table = (storage == Storage::Table).then(|| Table::new(n));
        Ok(Self {
            coordinates,
            isa,
            table: table.transpose()?,
            scratch: two_rows(n)?,
        })
    }

    pub fn rebuild(&mut self, design: &Design, job: &Job) -> Result<()> {
        self.coordinates.load(design, job)?;
        let Some(table) = &mut self.table else {
            return Ok(());
        };
        let (n, scratch) = (self.coordinates.n, &mut self.scratch);
        let count = n.div_ceil(LANES);
        for a in (0..n).step_by(2) {
            job.check()?;
            let b = (a + 1).min(n - 1);
            self.coordinates.fill(self.isa, [a, b], count, scratch);
            table.row_mut(a).copy_from_slice(&scratch[0][..count]);
            table.row_mut(b).copy_from_slice(&scratch[1][..count]);
        }
        Ok(())
    }

    /// The numbers of an exchange's two rows with all rows, and the terms that they would trade.
    #[inline(always)]
    pub fn of<'a, S: Simd>(
        &'a self,
        simd: S,
        exchange: Exchange,
        scratch: &'a mut [Vec<Block>; 2],
    ) -> ([&'a [Block]; 2], Terms<'a, S, P>) {
        let (Exchange { a, b, .. }, count) = (exchange, self.coordinates.n.div_ceil(LANES));
        let rows = match &self.table {
            Some(table) => [table.row(a), table.row(b)],
            None => {
                self.coordinates.fill(self.isa, [a, b], count, scratch);
                [&scratch[0][..count], &scratch[1][..count]]
            }
        };
        (rows, self.coordinates.terms(simd, exchange))
    }

    /// The numbers of two rows with the rows before the later one, or a few more.
    #[inline(always)]
    pub fn earlier<'a>(
        &'a self,
        [a, b]: [usize; 2],
        scratch: &'a mut [Vec<Block>; 2],
    ) -> [&'a [Block]; 2] {
        let count = a.max(b).div_ceil(LANES);
        if let Some(table) = &self.table {
            return [&table.row(a)[..count], &table.row(b)[..count]];
        }
        self.coordinates.fill(self.isa, [a, b], count, scratch);
        [&scratch[0][..count], &scratch[1][..count]]
    }

    #[inline(never)]
    pub fn commit(&mut self, exchange: Exchange) {
        let Exchange { column, a, b } = exchange;
        let coordinates = &mut self.coordinates;
        if let Some(table) = &mut self.table {
            let scratch = &mut self.scratch;
            dispatch!(self.isa, simd => {
                let terms = coordinates.terms(simd, exchange);
                let (old_a, old_b, [new_a, new_b]) = (table.row(a), table.row(b), &mut *scratch);
                for block in 0..old_a.len() {
                    let old = [old_a[block].load(simd), old_b[block].load(simd)];
                    let [to_a, to_b] = trade::<_, P>(old, terms.of(simd, block));
                    new_a[block].store(to_a);
                    new_b[block].store(to_b);
                }
                table.replace(a, b, scratch);
            });
        }
        let values = &coordinates.by_row[column..];
        let (of_a, of_b) = (values[a * coordinates.d], values[b * coordinates.d]);
        coordinates.set(column, a, of_b);
        coordinates.set(column, b, of_a);
    }
}

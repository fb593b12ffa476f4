//! A design under search: fixed values in each column, and which row holds which.

use std::ops::Range;
use std::sync::Arc;

use crate::lanes::{Block, LANES};
use crate::memory::{collected, filled, reserved};
use crate::metrics::Points;
use crate::{Job, Result, Rng, ensure};

/// A swap of the values of rows `a` and `b` in one column.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Exchange {
    pub column: usize,
    pub a: usize,
    pub b: usize,
}

/// The values that a search arranges.
///
/// Each column has `n` slots. The first `fixed` belong to the rows that stay. The others hold the
/// remaining values in ascending order, so that near slots are near values.
#[derive(Debug)]
pub struct Values {
    pub n: usize,
    pub d: usize,
    pub fixed: usize,
    /// The columns whose values have no order.
    pub nominal: Vec<bool>,
    /// A column that came in the same as the one before shares its margin.
    margins: Vec<Arc<Margin>>,
}

/// One column's slots.
#[derive(Debug)]
struct Margin {
    sorted: Vec<f64>,
    /// The input row that each slot's value came from.
    origin: Vec<u32>,
    /// The slots that have each slot's value. Empty if no two free slots have the same.
    ties: Vec<[u32; 2]>,
    /// Whether slot s has the value (s + 1/2) / n.
    even: bool,
}

impl Margin {
    fn new(values: &[f64], fixed: usize, ranked: bool) -> Result<Self> {
        let n = values.len();
        let inside = values.iter().all(|x| (0.0..=1.0).contains(x));
        ensure!(inside, "points must lie in the unit cube");
        let mut column = collected(values.iter().map(|x| x + 0.0).zip(0..n as u32))?;
        if ranked {
            column.sort_unstable_by_key(|&(x, row)| (x.to_bits(), row));
            let mut below = 0.0;
            for group in column.chunk_by_mut(|x, y| x.0 == y.0) {
                let rank = (below + group.len() as f64 / 2.0) / n as f64;
                below += group.len() as f64;
                group.iter_mut().for_each(|entry| entry.0 = rank);
            }
            column.sort_by_key(|entry| entry.1.min(fixed as u32));
        } else {
            column[fixed..].sort_unstable_by_key(|&(x, row)| (x.to_bits(), row));
        }
        let mut ties = Vec::new();
        if column[fixed..]
            .windows(2)
            .any(|pair| pair[0].0 == pair[1].0)
        {
            ties = reserved(n)?;
            ties.extend((0..fixed as u32).map(|slot| [slot, slot + 1]));
            for group in column[fixed..].chunk_by(|x, y| x.0 == y.0) {
                let first = ties.len() as u32;
                ties.extend(group.iter().map(|_| [first, first + group.len() as u32]));
            }
        }
        Ok(Self {
            sorted: collected(column.iter().map(|entry| entry.0))?,
            origin: collected(column.iter().map(|entry| entry.1))?,
            even: ranked && fixed == 0 && ties.is_empty(),
            ties,
        })
    }
}

impl Values {
    /// From points in the unit cube. If `ranked`, an ordered column's values give way to their
    /// mid-ranks: the share of the rows below, plus half of the share that is equal.
    pub fn new(points: &Points, fixed: usize, ranked: bool, job: &Job) -> Result<Self> {
        let Points { n, d, .. } = *points;
        let nominal = points.nominal.clone();
        ensure!(d > 0, "points must have at least one column");
        ensure!(fixed <= n, "fixed is {fixed}, but there are {n} rows");
        ensure!(n < 1 << 22, "{n} rows are too many to search");
        let own = job.map(d, |k| {
            let same = |j: usize| nominal[j] == nominal[k] && points.column(j) == points.column(k);
            let margin = || Margin::new(points.column(k), fixed, ranked && !nominal[k]);
            (k == 0 || !same(k - 1)).then(margin).transpose()
        })?;
        let mut margins: Vec<Arc<Margin>> = Vec::new();
        for margin in own {
            margins.extend(margin.map(Arc::new).or_else(|| margins.last().cloned()));
        }
        Ok(Self {
            n,
            d,
            fixed,
            nominal,
            margins,
        })
    }

    /// The values of a column by slot.
    #[inline]
    pub fn column(&self, column: usize) -> &[f64] {
        &self.margins[column].sorted
    }

    /// The slots whose value is that of `slot`.
    #[inline]
    pub fn ties(&self, column: usize, slot: usize) -> Range<usize> {
        let ties = self.margins[column].ties.get(slot);
        ties.map_or(slot..slot + 1, |&[first, end]| first as usize..end as usize)
    }

    /// The number of rows that may move.
    pub fn free(&self) -> usize {
        self.n - self.fixed
    }

    /// Whether the rows that may move have different values in this column.
    pub fn is_distinct(&self, column: usize) -> bool {
        self.margins[column].ties.is_empty()
    }

    /// Whether slot s of this column has the value (s + 1/2) / n.
    #[inline]
    pub fn is_even(&self, column: usize) -> bool {
        self.margins[column].even
    }

    /// Whether this column is like the one before, slot for slot.
    pub fn repeats(&self, column: usize) -> bool {
        let same = |k: usize| {
            self.nominal[k] == self.nominal[column] && self.column(k) == self.column(column)
        };
        column > 0
            && (Arc::ptr_eq(&self.margins[column - 1], &self.margins[column]) || same(column - 1))
    }
}

/// One arrangement of [`Values`].
#[derive(Debug)]
pub struct Design<'a> {
    pub values: &'a Values,
    slots: Vec<u32>,
    rows: Vec<u32>,
}

impl<'a> Design<'a> {
    /// The arrangement that the values came in.
    pub fn new(values: &'a Values) -> Result<Self> {
        let mut design = Self {
            values,
            slots: filled(0, values.n * values.d)?,
            rows: filled(0, values.n * values.d)?,
        };
        for k in 0..values.d {
            design.set_rows(k, &values.margins[k].origin);
        }
        Ok(design)
    }

    pub fn try_clone(&self) -> Result<Self> {
        Ok(Self {
            values: self.values,
            slots: collected(self.slots.iter().copied())?,
            rows: collected(self.rows.iter().copied())?,
        })
    }

    pub fn copy_from(&mut self, other: &Self) {
        self.slots.copy_from_slice(&other.slots);
        self.rows.copy_from_slice(&other.rows);
    }

    #[inline]
    pub fn slot(&self, column: usize, row: usize) -> usize {
        self.slots[column * self.values.n + row] as usize
    }

    #[inline]
    pub fn row(&self, column: usize, slot: usize) -> usize {
        self.rows[column * self.values.n + slot] as usize
    }

    /// The row of each slot of a column.
    pub fn rows(&self, column: usize) -> &[u32] {
        &self.rows[column * self.values.n..][..self.values.n]
    }

    #[inline]
    pub fn value(&self, column: usize, row: usize) -> f64 {
        self.values.column(column)[self.slot(column, row)]
    }

    /// The slot of each row of a column.
    #[inline]
    pub fn slots(&self, column: usize) -> &[u32] {
        &self.slots[column * self.values.n..][..self.values.n]
    }

    /// Those of all the columns, one after another.
    pub fn all_slots(&self) -> &[u32] {
        &self.slots
    }

    /// Each column's slots by row and rows by slot, which must remain each other's inverse.
    pub fn columns_mut(&mut self) -> impl Iterator<Item = (&mut [u32], &mut [u32])> {
        let n = self.values.n;
        self.slots.chunks_mut(n).zip(self.rows.chunks_mut(n))
    }

    /// A value in single precision.
    #[inline(always)]
    pub fn single(&self, column: usize, row: usize) -> f32 {
        if self.values.is_even(column) {
            (self.slot(column, row) as i32 as f32 + 0.5) * (1.0 / self.values.n as f32)
        } else {
            self.value(column, row) as f32
        }
    }

    /// Writes a column's values from row `first` on, until the rows or the blocks end.
    #[inline(always)]
    pub fn load(&self, column: usize, first: usize, blocks: &mut [Block]) {
        let (values, cell) = (self.values.column(column), 1.0 / self.values.n as f32);
        let (even, slots) = (self.values.is_even(column), &self.slots(column)[first..]);
        for (block, slots) in blocks.iter_mut().zip(slots.chunks(LANES)) {
            match <&[u32; LANES]>::try_from(slots) {
                Ok(slots) if even => {
                    let lanes = block.0.iter_mut().zip(slots);
                    lanes.for_each(|(x, &slot)| *x = (slot as i32 as f32 + 0.5) * cell);
                }
                _ => {
                    let lanes = block.0.iter_mut().zip(slots);
                    lanes.for_each(|(x, &slot)| *x = values[slot as usize] as f32);
                }
            }
        }
    }

    /// The exchange of the rows that hold two slots.
    #[inline]
    pub fn exchange(&self, column: usize, first: usize, second: usize) -> Exchange {
        let (a, b) = (self.row(column, first), self.row(column, second));
        Exchange { column, a, b }
    }

    #[inline]
    pub fn apply(&mut self, Exchange { column, a, b }: Exchange) {
        let base = column * self.values.n;
        self.slots.swap(base + a, base + b);
        self.rows[base + self.slots[base + a] as usize] = a as u32;
        self.rows[base + self.slots[base + b] as usize] = b as u32;
    }

    /// Gives slot `s` of a column to row `rows[s]`. `rows` is a permutation.
    pub fn set_rows(&mut self, column: usize, rows: &[u32]) {
        let base = column * self.values.n;
        self.rows[base..base + rows.len()].copy_from_slice(rows);
        for (slot, &row) in rows.iter().enumerate() {
            self.slots[base + row as usize] = slot as u32;
        }
    }

    /// Shuffles the rows that hold these slots.
    pub fn shuffle(&mut self, column: usize, slots: Range<usize>, rng: &mut Rng) {
        for last in (slots.start + 1..slots.end).rev() {
            let other = slots.start + rng.below(last - slots.start + 1);
            self.apply(self.exchange(column, last, other));
        }
    }

    /// Puts the free rows in a random order. The points stay the same.
    pub fn shuffle_rows(&mut self, rng: &mut Rng) -> Result<()> {
        let Values { n, fixed, .. } = *self.values;
        let mut labels = collected(0..n as u32)?;
        rng.shuffle(&mut labels[fixed..]);
        for (slots, rows) in self.columns_mut() {
            for (slot, row) in rows.iter_mut().enumerate() {
                *row = labels[*row as usize];
                slots[*row as usize] = slot as u32;
            }
        }
        Ok(())
    }

    pub fn points(&self) -> Result<Points> {
        let Values { n, d, .. } = *self.values;
        let mut points = Points::from_fn(n, d, |row, column| self.value(column, row))?;
        points.nominal.clone_from(&self.values.nominal);
        Ok(points)
    }

    /// Row-major: the input row whose value each entry now has.
    pub fn origins(&self) -> Result<Vec<u32>> {
        let Values { n, d, .. } = *self.values;
        let mut origins = reserved(n * d)?;
        for row in 0..n {
            origins.extend((0..d).map(|k| self.values.margins[k].origin[self.slot(k, row)]));
        }
        Ok(origins)
    }
}

/// Cuts a table of n rows, a column after another, into runs of `rows` rows.
pub fn by_rows(table: &mut [f32], n: usize, rows: usize) -> Vec<Vec<&mut [f32]>> {
    let mut runs: Vec<_> = (0..n.div_ceil(rows)).map(|_| Vec::new()).collect();
    for column in table.chunks_mut(n) {
        let parts = runs.iter_mut().zip(column.chunks_mut(rows));
        parts.for_each(|(run, part)| run.push(part));
    }
    runs
}

//! The squared centred L2 discrepancy.
//!
//! With `z = |x - 1/2|`, the kernel of two values is `1 + min(z, z')` if they lie on the same side
//! of the centre, and 1 otherwise. So each column is stored twice, as `1 + z` on one side and 1 on
//! the other, and a factor is one minimum.

use fearless_simd::{Simd, dispatch, f32x16, prelude::*};

use super::lanes::{Block, LANES, Table, first_rows, others, two_rows};
use super::total::{Total, lifetime};
use super::{Criterion, Kernel, Storage};
use crate::design::{Design, Exchange, Values};
use crate::memory::filled;
use crate::metrics::{Discrepancy, NOMINAL_WEIGHT, discrepancy};
use crate::simd::{Level, sum_f32};
use crate::{Job, Result};

/// One coordinate.
#[derive(Debug, Clone, Copy, Default)]
struct Entry {
    /// `1 + z`; in a column without order, a label from 2.
    height: f32,
    upper: bool,
}

struct Factors {
    d: usize,
    /// For each block of rows and each column, the two sides.
    sides: Vec<[Block; 2]>,
    /// Row by row.
    entries: Vec<Entry>,
    /// Empty if every column has an order.
    nominal: Vec<bool>,
    /// What products start from, so that they stay within single precision for a large d.
    unit: f32,
}

impl Factors {
    #[inline(always)]
    fn set(&mut self, column: usize, row: usize, entry: Entry) {
        self.entries[row * self.d + column] = entry;
        let sides = &mut self.sides[row / LANES * self.d + column];
        sides[usize::from(entry.upper)].0[row % LANES] = entry.height;
        sides[usize::from(!entry.upper)].0[row % LANES] = 1.0;
    }

    #[inline(always)]
    fn is_nominal(&self, column: usize) -> bool {
        column < self.nominal.len() && self.nominal[column]
    }

    #[inline(always)]
    fn column<S: Simd>(&self, simd: S, Exchange { column, a, b }: Exchange) -> Column<'_, S> {
        let (x, y) = (
            self.entries[a * self.d + column],
            self.entries[b * self.d + column],
        );
        Column {
            sides: &self.sides[column..],
            stride: self.d,
            upper: [x.upper, y.upper],
            heights: [f32x16::splat(simd, x.height), f32x16::splat(simd, y.height)],
            nominal: self.is_nominal(column),
        }
    }

    /// Fills two rows of products over all columns.
    #[inline(always)]
    fn fill<S: Simd>(&self, simd: S, a: usize, b: usize, [out_a, out_b]: &mut [Vec<Block>; 2]) {
        const LARGEST: f32 = 1e34;
        let (d, count, unit) = (self.d, out_a.len(), f32x16::splat(simd, self.unit));
        let (out_a, out_b) = (&mut out_a[..count], &mut out_b[..count]);
        if !self.nominal.is_empty() {
            out_a.fill(Block::splat(self.unit));
            out_b.fill(Block::splat(self.unit));
            for column in 0..d {
                let factors = self.column(simd, Exchange { column, a, b });
                for i in 0..count {
                    let [x, y] = factors.of(simd, i);
                    out_a[i].store((out_a[i].load(simd) * x).min(LARGEST));
                    out_b[i].store((out_b[i].load(simd) * y).min(LARGEST));
                }
            }
            return;
        }
        let (of_a, of_b) = (&self.entries[a * d..][..d], &self.entries[b * d..][..d]);
        // Two blocks at a time give four independent products. An odd last block is done twice.
        let mut i = 0;
        while i < count {
            let j = if i + 1 < count { i + 1 } else { i };
            let (x, y) = (&self.sides[i * d..][..d], &self.sides[j * d..][..d]);
            let [mut xa, mut xb, mut ya, mut yb] = [unit; 4];
            for k in 0..d {
                let (side_a, side_b) = (usize::from(of_a[k].upper), usize::from(of_b[k].upper));
                xa *= x[k][side_a].load(simd).min(of_a[k].height);
                xb *= x[k][side_b].load(simd).min(of_b[k].height);
                ya *= y[k][side_a].load(simd).min(of_a[k].height);
                yb *= y[k][side_b].load(simd).min(of_b[k].height);
            }
            out_a[i].store(xa.min(LARGEST));
            out_b[i].store(xb.min(LARGEST));
            out_a[j].store(ya.min(LARGEST));
            out_b[j].store(yb.min(LARGEST));
            i += 2;
        }
    }
}

/// The factors in one column with the two rows of an exchange.
struct Column<'a, S: Simd> {
    /// The column's blocks are `stride` apart.
    sides: &'a [[Block; 2]],
    stride: usize,
    upper: [bool; 2],
    heights: [f32x16<S>; 2],
    nominal: bool,
}

impl<S: Simd> Column<'_, S> {
    #[inline(always)]
    fn of(&self, simd: S, block: usize) -> [f32x16<S>; 2] {
        let sides = &self.sides[block * self.stride];
        let (x, y) = (
            sides[usize::from(self.upper[0])].load(simd),
            sides[usize::from(self.upper[1])].load(simd),
        );
        if self.nominal {
            let (equal, one) = (
                f32x16::splat(simd, 1.0 + NOMINAL_WEIGHT as f32),
                f32x16::splat(simd, 1.0),
            );
            return [
                x.simd_eq(self.heights[0]).select(equal, one),
                y.simd_eq(self.heights[1]).select(equal, one),
            ];
        }
        [x.min(self.heights[0]), y.min(self.heights[1])]
    }
}

pub struct Cl2 {
    n: usize,
    factors: Factors,
    table: Option<Table>,
    level: Level,
    /// For each row, the products in its own two terms, with their weights `-2/n` and `1/n²`.
    own: Vec<[f64; 2]>,
    pair_weight: f64,
    total: Total,
    commits_left: usize,
    scratch: [Vec<Block>; 2],
}

/// A coordinate's factors in its row's own two terms.
#[inline(always)]
fn own_factors(entry: Entry) -> [f64; 2] {
    let height = f64::from(entry.height);
    [Discrepancy::Centered.single(height - 0.5), height]
}

impl Cl2 {
    /// It needs a rebuild before use.
    pub fn new(values: &Values, kernel: Kernel) -> Result<Self> {
        let Values { n, d, .. } = *values;
        let unit = libm::exp2(-((d / 10) as f64));
        let nominal = values
            .nominal
            .contains(&true)
            .then(|| values.nominal.clone());
        Ok(Self {
            n,
            factors: Factors {
                d,
                // Lanes past the last row have the factor 1 with every row, so they never change.
                sides: filled([Block::splat(1.0); 2], n.div_ceil(LANES) * d)?,
                entries: filled(Entry::default(), n * d)?,
                nominal: nominal.unwrap_or_default(),
                unit: unit as f32,
            },
            table: (kernel.storage == Storage::Table)
                .then(|| Table::new(n))
                .transpose()?,
            level: kernel.level,
            own: filled([0.0; 2], n)?,
            pair_weight: 2.0 / (unit * n as f64 * n as f64),
            total: Total::default(),
            commits_left: 0,
            scratch: two_rows(n)?,
        })
    }

    #[inline(always)]
    fn pair_difference<S: Simd>(&mut self, simd: S, exchange: Exchange) -> f32 {
        let Exchange { a, b, .. } = exchange;
        let (of_a, of_b) = match &self.table {
            Some(table) => (table.row(a), table.row(b)),
            None => {
                self.factors.fill(simd, a, b, &mut self.scratch);
                (&self.scratch[0][..], &self.scratch[1][..])
            }
        };
        let (column, of_b) = (self.factors.column(simd, exchange), &of_b[..of_a.len()]);
        let (mut rows, mut sum) = (first_rows(simd), f32x16::splat(simd, 0.0));
        for block in 0..of_a.len() {
            let [x, y] = column.of(simd, block);
            let change =
                (y - x) / (x * y) * (of_a[block].load(simd) * y - of_b[block].load(simd) * x);
            sum = others(rows, a, b).select(sum + change, sum);
            rows += LANES as f32;
        }
        sum_f32(simd, sum)
    }

    /// The factors that rows `a` and `b` trade in their own terms.
    #[inline(always)]
    fn traded(&self, Exchange { column, a, b }: Exchange) -> [[f64; 2]; 2] {
        if self.factors.is_nominal(column) {
            return [[1.0; 2]; 2];
        }
        let entries = &self.factors.entries[column..];
        [
            own_factors(entries[a * self.factors.d]),
            own_factors(entries[b * self.factors.d]),
        ]
    }
}

impl Criterion for Cl2 {
    type Sums = Total;

    #[inline]
    fn sums(&self) -> Total {
        self.total
    }

    #[inline]
    fn probe(&mut self, exchange: Exchange) -> Total {
        let pairs = dispatch!(self.level, simd => self.pair_difference(simd, exchange));
        let ([x, y], of_a, of_b) = (
            self.traded(exchange),
            self.own[exchange.a],
            self.own[exchange.b],
        );
        let own = |i: usize| (y[i] - x[i]) / (x[i] * y[i]) * (of_a[i] * y[i] - of_b[i] * x[i]);
        self.total
            .plus(self.pair_weight * f64::from(pairs) + (own(0) + own(1)))
    }

    #[inline]
    fn commit(&mut self, exchange: Exchange, sums: Total) {
        let Exchange { column, a, b } = exchange;
        let [x, y] = self.traded(exchange);
        for i in 0..2 {
            self.own[a][i] *= y[i] / x[i];
            self.own[b][i] *= x[i] / y[i];
        }
        let factors = &mut self.factors;
        if let Some(table) = &mut self.table {
            let scratch = &mut self.scratch;
            dispatch!(self.level, simd => {
                let column = factors.column(simd, exchange);
                let (old_a, old_b, [new_a, new_b]) = (table.row(a), table.row(b), &mut *scratch);
                for block in 0..old_a.len() {
                    let [x, y] = column.of(simd, block);
                    new_a[block].store(old_a[block].load(simd) * (y / x));
                    new_b[block].store(old_b[block].load(simd) * (x / y));
                }
                table.replace(a, b, scratch);
            });
        }
        let [of_a, of_b] = [a, b].map(|row| factors.entries[row * factors.d + column]);
        factors.set(column, a, of_b);
        factors.set(column, b, of_a);
        self.total = sums;
        self.commits_left = self.commits_left.saturating_sub(1);
    }

    fn energy(&self) -> f64 {
        libm::log(self.total.sum)
    }

    #[inline]
    fn change(&self, from: Total, to: Total) -> f64 {
        from.log_ratio(to)
    }

    #[inline]
    fn is_worn(&self) -> bool {
        self.commits_left == 0 || self.total.is_worn()
    }

    fn rebuild(&mut self, design: &Design, job: &Job) -> Result<()> {
        let (n, points) = (self.n, design.points()?);
        self.own
            .fill([-2.0 / n as f64, 1.0 / (n as f64 * n as f64)]);
        for k in 0..points.d {
            job.check()?;
            let nominal = points.nominal[k]
                .then(|| Discrepancy::Centered.means(&points, k))
                .transpose()?;
            for (row, &x) in points.column(k).iter().enumerate() {
                let (entry, factors) = if let Some((mean, _)) = nominal {
                    let label = Entry {
                        height: (2.0 + 2.0 * x) as f32,
                        upper: true,
                    };
                    (label, [mean, 1.0 + NOMINAL_WEIGHT])
                } else {
                    let entry = Entry {
                        height: (1.0 + (x - 0.5).abs()) as f32,
                        upper: x > 0.5,
                    };
                    (entry, own_factors(entry))
                };
                self.factors.set(k, row, entry);
                self.own[row] = [self.own[row][0] * factors[0], self.own[row][1] * factors[1]];
            }
        }
        if let Some(table) = &mut self.table {
            for a in (0..n).step_by(2) {
                job.check()?;
                let b = (a + 1).min(n - 1);
                dispatch!(self.level, simd => self.factors.fill(simd, a, b, &mut self.scratch));
                table.row_mut(a).copy_from_slice(&self.scratch[0]);
                table.row_mut(b).copy_from_slice(&self.scratch[1]);
            }
        }
        // The value is a small difference of large terms: single precision does only for changes.
        self.total = Total::new(discrepancy(
            &points,
            Discrepancy::Centered,
            self.level,
            job,
        )?);
        self.commits_left = lifetime(n, points.d);
        Ok(())
    }
}

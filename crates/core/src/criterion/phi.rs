//! Sums of inverse powers of distances: phi_p, and MaxPro on the product of the gaps.

use fearless_simd::{Simd, dispatch, f32x16, prelude::*};

use super::distances::{Distances, Gaps, Metric, Product, nearest_earlier};
use super::lanes::{Block, LANES, first_rows, others, two_rows};
use super::power::InversePower;
use super::total::{Total, lifetime};
use super::{Criterion, Kernel};
use crate::design::{Design, Exchange, Values};
use crate::simd::sum_f32;
use crate::{Job, Result};

/// `(weight * sum length^-p)^(1 / root)` over the pairs with a row that may move.
///
/// The terms are relative to the closest pair at the last rebuild, so any `p` fits in single
/// precision.
pub struct Phi<M> {
    pub(super) distances: Distances<M>,
    power: InversePower,
    degree: f64,
    inverse_root: f64,
    weight: f64,
    total: Total,
    commits_left: usize,
}

impl Phi<Product> {
    pub fn maxpro(values: &Values, kernel: Kernel) -> Result<Self> {
        let (n, d) = (values.n as f64, values.d as f64);
        Ok(Self {
            inverse_root: 1.0 / d,
            weight: 2.0 / (n * (n - 1.0)),
            ..Self::new(values, 2.0 * d, kernel)?
        })
    }
}

impl<M: Metric> Phi<M> {
    /// phi_p. It needs a rebuild before use.
    pub fn new(values: &Values, p: f64, kernel: Kernel) -> Result<Self> {
        let degree = M::degree(values.d);
        Ok(Self {
            distances: Distances::new(values, kernel)?,
            power: InversePower::new(p / degree),
            degree,
            inverse_root: 1.0 / p,
            weight: 1.0,
            total: Total::default(),
            commits_left: 0,
        })
    }

    /// Changes p, and says whether it did. A rebuild must follow.
    pub(super) fn set_p(&mut self, p: f64) -> bool {
        let changed = self.power.exponent != p / self.degree;
        if changed {
            (self.power, self.inverse_root) = (InversePower::new(p / self.degree), 1.0 / p);
        }
        changed
    }

    #[inline(always)]
    fn difference<S: Simd>(&mut self, simd: S, exchange: Exchange) -> f32 {
        let Exchange { a, b, .. } = exchange;
        let Distances {
            coordinates,
            table,
            scratch: [first, second],
            ..
        } = &mut self.distances;
        let (to_a, to_b) = match table {
            Some(table) => (table.row(a), table.row(b)),
            None => {
                coordinates.fill(simd, [a, b], [first, second]);
                (&first[..], &second[..])
            }
        };
        let (gaps, power) = (coordinates.gaps(simd, exchange), self.power);
        // A constant exponent unrolls the power: these are the defaults of the criteria.
        match power.whole_exponent() {
            2 => sum_changes::<_, _, 2>(simd, exchange, [to_a, to_b], gaps, power),
            6 => sum_changes::<_, _, 6>(simd, exchange, [to_a, to_b], gaps, power),
            10 => sum_changes::<_, _, 10>(simd, exchange, [to_a, to_b], gaps, power),
            12 => sum_changes::<_, _, 12>(simd, exchange, [to_a, to_b], gaps, power),
            25 => sum_changes::<_, _, 25>(simd, exchange, [to_a, to_b], gaps, power),
            50 => sum_changes::<_, _, 50>(simd, exchange, [to_a, to_b], gaps, power),
            _ => sum_changes::<_, _, 0>(simd, exchange, [to_a, to_b], gaps, power),
        }
    }

    /// Adds the terms of `row` with the rows before it to `(scale, sum)`.
    #[inline(always)]
    fn add_row<S: Simd>(&self, simd: S, row: usize, distances: &[Block], total: &mut (f32, f64)) {
        let floor = self.distances.floor;
        self.merge(
            total,
            (nearest_earlier(simd, row, distances).max(floor), 0.0),
        );
        let power = self.power.scaled(total.0, floor);
        let (mut rows, mut sum) = (first_rows(simd), f32x16::splat(simd, 0.0));
        for block in distances {
            let [terms] = power.of::<_, 1, 0>(simd, [block.load(simd)]);
            sum = rows.simd_lt(row as f32).select(sum + terms, sum);
            rows += LANES as f32;
        }
        total.1 += f64::from(sum_f32(simd, sum));
    }

    #[inline(always)]
    fn merge(&self, total: &mut (f32, f64), mut part: (f32, f64)) {
        if part.0 < total.0 {
            std::mem::swap(total, &mut part);
        }
        if part.1 > 0.0 {
            total.1 +=
                part.1 * libm::pow(f64::from(total.0) / f64::from(part.0), self.power.exponent);
        }
    }
}

#[inline(always)]
fn sum_changes<S: Simd, M: Metric, const EXPONENT: u32>(
    simd: S,
    Exchange { a, b, .. }: Exchange,
    [to_a, to_b]: [&[Block]; 2],
    gaps: Gaps<S, M>,
    power: InversePower,
) -> f32 {
    let (mut rows, mut sum) = (first_rows(simd), f32x16::splat(simd, 0.0));
    let to_b = &to_b[..to_a.len()];
    for block in 0..to_a.len() {
        let old = [to_a[block].load(simd), to_b[block].load(simd)];
        let new = M::trade(old, gaps.of(simd, block));
        let [old_a, old_b, new_a, new_b] =
            power.of::<_, 4, EXPONENT>(simd, [old[0], old[1], new[0], new[1]]);
        sum = others(rows, a, b).select(sum + ((new_a - old_a) + (new_b - old_b)), sum);
        rows += LANES as f32;
    }
    sum_f32(simd, sum)
}

impl<M: Metric> Criterion for Phi<M> {
    type Sums = Total;

    #[inline]
    fn sums(&self) -> Total {
        self.total
    }

    #[inline]
    fn probe(&mut self, exchange: Exchange) -> Total {
        let difference = dispatch!(self.distances.level, simd => self.difference(simd, exchange));
        self.total.plus(f64::from(difference))
    }

    #[inline]
    fn commit(&mut self, exchange: Exchange, sums: Total) {
        self.distances.commit(exchange);
        self.total = sums;
        self.commits_left = self.commits_left.saturating_sub(1);
    }

    fn energy(&self) -> f64 {
        let scale = libm::log(f64::from(self.power.scale))
            - self.degree * libm::log(self.distances.stretch);
        (libm::log(self.weight * self.total.sum) - self.power.exponent * scale) * self.inverse_root
    }

    #[inline]
    fn change(&self, from: Total, to: Total) -> f64 {
        from.log_ratio(to) * self.inverse_root
    }

    #[inline]
    fn is_worn(&self) -> bool {
        // A sum this large may hold a term that was clamped.
        self.commits_left == 0 || self.total.is_worn() || self.total.sum > 1e20
    }

    fn rebuild(&mut self, design: &Design, job: &Job) -> Result<()> {
        self.distances.rebuild(design, job)?;
        let Values { n, d, fixed, .. } = *design.values;
        // Few parts: thousands of aligned scratch rows would fragment the heap by as many.
        let (first, rows) = (fixed.max(1), ((1 << 21) / (n * d)).max(n.div_ceil(32)));
        let parts = job.map((n - first).div_ceil(rows), |part| {
            let (mut total, mut scratch) = ((f32::MAX, 0.0), two_rows(n)?);
            let end = n.min(first + (part + 1) * rows);
            dispatch!(self.distances.level, simd => {
                for a in (first + part * rows..end).step_by(2) {
                    if a % 32 < 2 {
                        job.check()?;
                    }
                    let b = (a + 1).min(end - 1);
                    let [to_a, to_b] = self.distances.earlier(simd, [a, b], &mut scratch);
                    self.add_row(simd, a, to_a, &mut total);
                    if b > a {
                        self.add_row(simd, b, to_b, &mut total);
                    }
                }
                Ok(total)
            })
        })?;
        let mut total = (f32::MAX, 0.0);
        parts
            .into_iter()
            .for_each(|part| self.merge(&mut total, part));
        self.power = self.power.scaled(total.0, self.distances.floor);
        (self.total, self.commits_left) = (Total::new(total.1), lifetime(n, d));
        Ok(())
    }
}

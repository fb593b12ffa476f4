//! L2 discrepancies: `prod c - (2/n) sum_i prod f(x_i) + (1/n²) sum_ij prod K(x_i, x_j)`, with the
//! products over the columns (Hickernell, 1998; Zhou, Fang and Ning, 2013).

use std::ops::Range;

use super::pairs::{Gather, fold, gather, sweep};
use super::{NOMINAL_WEIGHT, Points};
use crate::memory::{collected, filled};
use crate::simd::Level;
use crate::{Job, Result, ensure};

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Discrepancy {
    Centered,
    WrapAround,
    Mixture,
    Star,
}

impl Discrepancy {
    /// `c`, the kernel's mean over both arguments.
    fn constant(self) -> f64 {
        match self {
            Self::Centered => 13.0 / 12.0,
            Self::WrapAround => 4.0 / 3.0,
            Self::Mixture => 19.0 / 12.0,
            Self::Star => 1.0 / 3.0,
        }
    }

    /// `f`, the kernel's mean over one argument.
    pub(crate) fn single(self, x: f64) -> f64 {
        let z = (x - 0.5).abs();
        match self {
            Self::Centered => 1.0 + 0.5 * z * (1.0 - z),
            Self::WrapAround => 4.0 / 3.0,
            Self::Mixture => 5.0 / 3.0 - 0.25 * z * (1.0 + z),
            Self::Star => 0.5 * (1.0 - x * x),
        }
    }

    #[inline(always)]
    fn kernel(self, x: f64, y: f64) -> f64 {
        let (gap, z) = ((x - y).abs(), (x - 0.5).abs() + (y - 0.5).abs());
        match self {
            Self::Centered => 1.0 + 0.5 * (z - gap),
            Self::WrapAround => 1.5 - gap * (1.0 - gap),
            Self::Mixture => 1.875 - 0.25 * z - gap * (0.75 - 0.5 * gap),
            Self::Star => 1.0 - if x > y { x } else { y },
        }
    }

    /// `c`, and `f` of every row, for one column. Without order, the kernel tells equal from
    /// different, and the values that occur count as equally likely.
    pub(crate) fn means(self, points: &Points, column: usize) -> Result<(f64, Vec<f64>)> {
        let values = points.column(column);
        if !points.nominal[column] {
            return Ok((
                self.constant(),
                collected(values.iter().map(|&x| self.single(x)))?,
            ));
        }
        let mut distinct = collected(values.iter().copied())?;
        distinct.sort_unstable_by(f64::total_cmp);
        distinct.dedup();
        let mean = 1.0 + NOMINAL_WEIGHT / distinct.len() as f64;
        Ok((mean, filled(mean, points.n)?))
    }
}

/// The kernel less `constant`, summed over pairs. Subtracting first keeps the sum small, and with
/// it the digits that the three large terms would lose.
struct Kernels<'a> {
    points: &'a Points,
    kind: Discrepancy,
    constant: f64,
}

impl Gather for Kernels<'_> {
    type Total = f64;

    fn empty(&self) -> f64 {
        0.0
    }

    #[inline(always)]
    fn add(&self, total: &mut f64, row: usize, others: Range<usize>, out: &mut [f64]) {
        use Discrepancy::{Centered, Mixture, Star, WrapAround};
        out.fill(1.0);
        for k in 0..self.points.d {
            let (column, others) = (self.points.column(k), &others);
            // One loop per kind, so that each is vectorised.
            match self.kind {
                _ if self.points.nominal[k] => sweep(column, row, others, out, |p, x, y| {
                    p * if x == y { 1.0 + NOMINAL_WEIGHT } else { 1.0 }
                }),
                Centered => sweep(column, row, others, out, |p, x, y| {
                    p * Centered.kernel(x, y)
                }),
                WrapAround => sweep(column, row, others, out, |p, x, y| {
                    p * WrapAround.kernel(x, y)
                }),
                Mixture => sweep(column, row, others, out, |p, x, y| p * Mixture.kernel(x, y)),
                Star => sweep(column, row, others, out, |p, x, y| p * Star.kernel(x, y)),
            }
        }
        out.iter_mut().for_each(|product| *product -= self.constant);
        *total += fold(out, 0.0, |x, y| x + y);
    }

    fn merge(&self, total: &mut f64, part: f64) {
        *total += part;
    }
}

/// The squared discrepancy of points in the unit cube; 0 without a point.
pub fn discrepancy(points: &Points, kind: Discrepancy, level: Level, job: &Job) -> Result<f64> {
    if points.n == 0 {
        return Ok(0.0);
    }
    let (mut constant, mut singles) = (1.0, filled(1.0, points.n)?);
    for k in 0..points.d {
        job.check()?;
        let (mean, factors) = kind.means(points, k)?;
        constant *= mean;
        singles.iter_mut().zip(factors).for_each(|(x, y)| *x *= y);
    }
    let kernels = Kernels {
        points,
        kind,
        constant,
    };
    let mut sum = 2.0 * gather(points, &kernels, level, job)?;
    let n = points.n as f64;
    for (row, single) in singles.iter().enumerate() {
        job.check()?;
        kernels.add(&mut sum, row, row..row + 1, &mut [0.0]);
        sum -= 2.0 * n * (single - constant);
    }
    ensure!(
        sum.is_finite(),
        "the discrepancy of points in {} dimensions overflows; use at most 1,000",
        points.d
    );
    Ok((sum / (n * n)).max(0.0))
}

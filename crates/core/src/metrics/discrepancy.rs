//! L2 discrepancies: `prod c - (2/n) sum_i prod f(x_i) + (1/n²) sum_ij prod K(x_i, x_j)`, with the
//! products over the columns (Hickernell, 1998; Zhou, Fang and Ning, 2013).

use std::ops::Range;

use super::pairs::{Gather, fold, gather, sweep};
use super::{NOMINAL_WEIGHT, Points};
use crate::memory::{collected, filled};
use crate::{Job, Result, ensure};

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Discrepancy {
    Centered,
    WrapAround,
    Mixture,
    Star,
    /// `1 + weight (B1(x) B1(y) + B2(|x - y|) / 2)`, with Bernoulli's polynomials. No place in
    /// the cube is special to it, and its functions need not be periodic.
    Unanchored(f64),
}

impl Discrepancy {
    /// `c`, the kernel's mean over both arguments.
    fn constant(self) -> f64 {
        match self {
            Self::Centered => 13.0 / 12.0,
            Self::WrapAround => 4.0 / 3.0,
            Self::Mixture => 19.0 / 12.0,
            Self::Star => 1.0 / 3.0,
            Self::Unanchored(_) => 1.0,
        }
    }

    /// `f`, the kernel's mean over one argument.
    #[inline(always)]
    pub(crate) fn single(self, x: f64) -> f64 {
        let z = (x - 0.5).abs();
        match self {
            Self::Centered => 1.0 + 0.5 * z * (1.0 - z),
            Self::WrapAround => 4.0 / 3.0,
            Self::Mixture => 5.0 / 3.0 - 0.25 * z * (1.0 + z),
            Self::Star => 0.5 * (1.0 - x * x),
            Self::Unanchored(_) => 1.0,
        }
    }

    #[inline(always)]
    pub(crate) fn kernel(self, x: f64, y: f64) -> f64 {
        let (gap, z) = ((x - y).abs(), (x - 0.5).abs() + (y - 0.5).abs());
        match self {
            Self::Centered => 1.0 + 0.5 * (z - gap),
            Self::WrapAround => 1.5 - gap * (1.0 - gap),
            Self::Mixture => 1.875 - 0.25 * z - gap * (0.75 - 0.5 * gap),
            Self::Star => 1.0 - if x > y { x } else { y },
            Self::Unanchored(weight) => {
                let squares = (x - 0.5) * (x - 0.5) + (y - 0.5) * (y - 0.5);
                1.0 + 0.5 * weight * (1.0 / 6.0 + squares - gap)
            }
        }
    }

    /// What two equal values of a column without order add to a kernel of 1.
    pub(crate) fn nominal_weight(self) -> f64 {
        match self {
            Self::Unanchored(weight) => weight * NOMINAL_WEIGHT,
            Self::Centered | Self::WrapAround | Self::Mixture | Self::Star => NOMINAL_WEIGHT,
        }
    }

    /// `c` for one column. Without order, the kernel tells equal from different, the values that
    /// occur count as equally likely, and `f` is `c`.
    pub(crate) fn mean(self, values: &[f64], nominal: bool) -> Result<f64> {
        if !nominal {
            return Ok(self.constant());
        }
        let mut distinct = collected(values.iter().copied())?;
        distinct.sort_unstable_by(f64::total_cmp);
        distinct.dedup();
        Ok(1.0 + self.nominal_weight() / distinct.len() as f64)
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
        use Discrepancy::{Centered, Mixture, Star, Unanchored, WrapAround};
        let equal = 1.0 + self.kind.nominal_weight();
        out.fill(1.0);
        for k in 0..self.points.d {
            let (column, others) = (self.points.column(k), &others);
            // One loop per kind, so that each is vectorised.
            match self.kind {
                _ if self.points.nominal[k] => sweep(column, row, others, out, |p, x, y| {
                    p * if x == y { equal } else { 1.0 }
                }),
                Centered => sweep(column, row, others, out, |p, x, y| {
                    p * Centered.kernel(x, y)
                }),
                WrapAround => sweep(column, row, others, out, |p, x, y| {
                    p * WrapAround.kernel(x, y)
                }),
                Mixture => sweep(column, row, others, out, |p, x, y| p * Mixture.kernel(x, y)),
                Star => sweep(column, row, others, out, |p, x, y| p * Star.kernel(x, y)),
                Unanchored(weight) => sweep(column, row, others, out, |p, x, y| {
                    p * Unanchored(weight).kernel(x, y)
                }),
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
pub fn discrepancy(points: &Points, kind: Discrepancy, job: &Job) -> Result<f64> {
    if points.n == 0 {
        return Ok(0.0);
    }
    let (mut constant, mut singles) = (1.0, filled(1.0, points.n)?);
    for k in 0..points.d {
        job.check()?;
        let (column, nominal) = (points.column(k), points.nominal[k]);
        let mean = kind.mean(column, nominal)?;
        constant *= mean;
        for (single, &x) in singles.iter_mut().zip(column) {
            *single *= if nominal { mean } else { kind.single(x) };
        }
    }
    let kernels = Kernels {
        points,
        kind,
        constant,
    };
    let mut sum = 2.0 * gather(points, &kernels, job)?;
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

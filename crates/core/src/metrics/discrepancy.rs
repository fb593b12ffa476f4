//! L2 discrepancies: `prod c - (2/n) sum_i prod f(x_i) + (1/n²) sum_ij prod K(x_i, x_j)`, with the
//! products over the columns (Hickernell, 1998; Zhou, Fang and Ning, 2013).

use fearless_simd::{Simd, prelude::*};

use super::pairs::{Gather, Pairs, Sums, gather};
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
struct Kernels {
    kind: Discrepancy,
    constant: f64,
    /// The kernel of two equal values of a column without order.
    equal: f64,
}

impl Gather<2> for Kernels {
    type Total = Sums;

    /// The parts of [`Discrepancy::kernel`] that depend on one argument.
    fn numbers(&self, x: f64, nominal: bool) -> [f64; 2] {
        let own = self.kind.kernel(x, x);
        match self.kind {
            _ if nominal => [x, 0.0],
            // The kernel is 1 across the centre, and on one side that of the point nearer to it.
            Discrepancy::Centered if x < 0.5 => [own, 1.0],
            Discrepancy::Centered => [1.0, own],
            Discrepancy::Star => [own, 0.0],
            Discrepancy::Unanchored(weight) => [0.5 * weight * x, 0.5 * own],
            Discrepancy::WrapAround | Discrepancy::Mixture => [x, 0.5 * own],
        }
    }

    fn empty(&self) -> Sums {
        [0.0; 8]
    }

    #[inline(always)]
    fn add<S: Simd>(&self, total: &mut Sums, pairs: Pairs<S, 2>) {
        let (ordered, ones) = (0..pairs.ordered, [pairs.splat(1.0); 2]);
        let products = match self.kind {
            Discrepancy::Centered | Discrepancy::Star => pairs.product_of_minima(),
            Discrepancy::Unanchored(_) => pairs.fold(
                ordered,
                ones,
                #[inline(always)]
                |p, [x, a], [y, b]| p * (a + b - (x - y).abs()),
            ),
            Discrepancy::WrapAround | Discrepancy::Mixture => {
                let (slope, bend) = if self.kind == Discrepancy::Mixture {
                    (0.75, 0.5)
                } else {
                    (1.0, 1.0)
                };
                pairs.fold(
                    ordered,
                    ones,
                    #[inline(always)]
                    |p, [x, a], [y, b]| {
                        let gap = (x - y).abs();
                        p * (a + b + gap * (gap * bend - slope))
                    },
                )
            }
        };
        let products = pairs.fold(
            pairs.ordered..pairs.d,
            products,
            #[inline(always)]
            |p, [x, _], [y, _]| x.simd_eq(y).select(p * self.equal, p),
        );
        let [x, y] = pairs.counted(products, self.constant);
        pairs.add_to(total, [x - self.constant, y - self.constant]);
    }

    fn merge(&self, total: &mut Sums, part: Sums) {
        total.iter_mut().zip(part).for_each(|(x, y)| *x += y);
    }
}

/// The squared discrepancy of points in the unit cube; 0 without a point.
pub fn discrepancy(points: &Points, kind: Discrepancy, job: &Job) -> Result<f64> {
    if points.n == 0 {
        return Ok(0.0);
    }
    let equal = 1.0 + kind.nominal_weight();
    // Each row's product of `f`, and of the kernel with itself.
    let (mut constant, mut rows) = (1.0, filled([1.0; 2], points.n)?);
    for k in 0..points.d {
        job.check()?;
        let (column, nominal) = (points.column(k), points.nominal[k]);
        let mean = kind.mean(column, nominal)?;
        constant *= mean;
        for ([single, own], &x) in rows.iter_mut().zip(column) {
            *single *= if nominal { mean } else { kind.single(x) };
            *own *= if nominal { equal } else { kind.kernel(x, x) };
        }
    }
    let kernels = Kernels {
        kind,
        constant,
        equal,
    };
    let mut sum = 2.0 * gather(points, &kernels, job)?.iter().sum::<f64>();
    let n = points.n as f64;
    for [single, own] in rows {
        sum += own - constant - 2.0 * n * (single - constant);
    }
    ensure!(
        sum.is_finite(),
        "the discrepancy of points in {} dimensions overflows; use at most 1,000",
        points.d
    );
    Ok((sum / (n * n)).max(0.0))
}

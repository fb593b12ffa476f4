//! The metrics that are built on distances: phi_p, the separation and MaxPro.

use std::ops::Range;

use super::pairs::{Gather, SPAN, fold, gather, sweep};
use super::{NOMINAL_GAP, Points};
use crate::{Job, Result};

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Norm {
    Manhattan,
    Euclidean,
}

impl Norm {
    /// The power of the coordinate differences.
    pub fn t(self) -> f64 {
        match self {
            Self::Manhattan => 1.0,
            Self::Euclidean => 2.0,
        }
    }

    fn root(self, sum: f64) -> f64 {
        match self {
            Self::Manhattan => sum,
            Self::Euclidean => sum.sqrt(),
        }
    }
}

/// A product of this many gaps stays within the range of a double.
const FACTORS: usize = 12;

/// A number that grows as two points part.
#[derive(Clone, Copy)]
enum Measure {
    /// The distance to the power t.
    Sum(Norm),
    /// The product of the gaps, to the power `1 / ceil(d / FACTORS)`.
    Product,
}

impl Measure {
    #[inline(always)]
    fn fill(self, points: &Points, row: usize, others: &Range<usize>, out: &mut [f64]) {
        let Self::Sum(norm) = self else {
            return products(points, row, others, out);
        };
        out.fill(0.0);
        for k in 0..points.d {
            let column = points.column(k);
            if points.nominal[k] {
                let gap = libm::pow(NOMINAL_GAP, norm.t());
                sweep(column, row, others, out, |s, x, y| {
                    s + if x == y { 0.0 } else { gap }
                });
            } else if norm == Norm::Manhattan {
                sweep(column, row, others, out, |s, x, y| s + (x - y).abs());
            } else {
                sweep(column, row, others, out, |s, x, y| s + (x - y) * (x - y));
            }
        }
    }
}

#[inline(always)]
fn products(points: &Points, row: usize, others: &Range<usize>, out: &mut [f64]) {
    let groups = points.d.div_ceil(FACTORS);
    out.fill(1.0);
    for group in 0..groups {
        let part = &mut [1.0; SPAN][..out.len()];
        for k in group * FACTORS..points.d.min((group + 1) * FACTORS) {
            sweep(points.column(k), row, others, part, |s, x, y| {
                s * (x - y).abs()
            });
        }
        for (entry, &part) in out.iter_mut().zip(&*part) {
            *entry *= if groups == 1 {
                part
            } else {
                libm::pow(part, 1.0 / groups as f64)
            };
        }
    }
}

#[inline(always)]
fn least(values: &[f64]) -> f64 {
    fold(values, f64::INFINITY, |x, y| if y < x { y } else { x })
}

/// `sum (least / measure)^exponent`, held with `least` so that it cannot overflow.
struct InversePowers<'a> {
    points: &'a Points,
    measure: Measure,
    exponent: f64,
}

impl Gather for InversePowers<'_> {
    /// The least measure, and the sum.
    type Total = (f64, f64);

    fn empty(&self) -> Self::Total {
        (f64::INFINITY, 0.0)
    }

    #[inline(always)]
    fn add(&self, total: &mut Self::Total, row: usize, others: Range<usize>, terms: &mut [f64]) {
        self.measure.fill(self.points, row, &others, terms);
        self.merge(total, (least(terms), 0.0));
        let least = total.0;
        if least == 0.0 || least.is_infinite() {
            return;
        }
        let whole = self.exponent as u32;
        if f64::from(whole) != self.exponent {
            terms
                .iter_mut()
                .for_each(|x| *x = libm::pow(least / *x, self.exponent));
        } else {
            for chunk in terms.chunks_mut(32) {
                let mut base = [0.0; 32];
                for (base, &x) in base.iter_mut().zip(&*chunk) {
                    *base = least / x;
                }
                let mut power = base;
                for bit in (0..whole.ilog2()).rev() {
                    power.iter_mut().for_each(|x| *x *= *x);
                    if whole >> bit & 1 == 1 {
                        power.iter_mut().zip(&base).for_each(|(x, y)| *x *= y);
                    }
                }
                chunk.copy_from_slice(&power[..chunk.len()]);
            }
        }
        total.1 += fold(terms, 0.0, |x, y| x + y);
    }

    #[inline(always)]
    fn merge(&self, total: &mut Self::Total, mut part: Self::Total) {
        if part.0 < total.0 {
            std::mem::swap(total, &mut part);
        }
        if part.1 > 0.0 && part.0 > 0.0 {
            total.1 += part.1 * libm::pow(total.0 / part.0, self.exponent);
        }
    }
}

/// The least measure of a pair, and the sum of `(least / measure)^exponent`.
fn inverse_powers(
    points: &Points,
    measure: Measure,
    exponent: f64,
    job: &Job,
) -> Result<(f64, f64)> {
    let powers = InversePowers {
        points,
        measure,
        exponent,
    };
    gather(points, &powers, job)
}

/// `(sum d^-p)^(1/p)` over the pairs: 0 without a pair, infinite if two points coincide.
pub fn phi_p(points: &Points, p: f64, norm: Norm, job: &Job) -> Result<f64> {
    let (measure, exponent) = (Measure::Sum(norm), p / norm.t());
    let (least, sum) = inverse_powers(points, measure, exponent, job)?;
    if least == 0.0 {
        return Ok(f64::INFINITY);
    }
    Ok(libm::pow(sum, 1.0 / p) / norm.root(least))
}

/// `(mean 1 / prod gap²)^(1/d)` over the pairs: 0 without a pair, infinite if a column has a tie.
pub fn maxpro(points: &Points, job: &Job) -> Result<f64> {
    let (measure, exponent) = (Measure::Product, 2.0 * points.d.div_ceil(FACTORS) as f64);
    let (least, sum) = inverse_powers(points, measure, exponent, job)?;
    if least == 0.0 {
        return Ok(f64::INFINITY);
    }
    let (n, d) = (points.n as f64, points.d as f64);
    let pairs = (n * (n - 1.0) / 2.0).max(1.0);
    Ok(libm::pow(sum / pairs, 1.0 / d) / libm::pow(least, exponent / d))
}

struct Closest<'a>(&'a Points, Norm);

/// Distances whose ratio is below this differ by rounding alone.
const TIE: f64 = 1.0 + 1e-9;

impl Gather for Closest<'_> {
    /// The least measure, and the number of pairs that have it.
    type Total = (f64, u64);

    fn empty(&self) -> Self::Total {
        (f64::INFINITY, 0)
    }

    #[inline(always)]
    fn add(&self, total: &mut Self::Total, row: usize, others: Range<usize>, sums: &mut [f64]) {
        Measure::Sum(self.1).fill(self.0, row, &others, sums);
        let least = least(sums);
        if least <= total.0 * TIE {
            let pairs = sums.iter().filter(|&&sum| sum <= least * TIE).count();
            self.merge(total, (least, pairs as u64));
        }
    }

    fn merge(&self, total: &mut Self::Total, part: Self::Total) {
        if part.0 * TIE < total.0 {
            *total = part;
        } else if part.0 <= total.0 * TIE {
            *total = (total.0.min(part.0), total.1 + part.1);
        }
    }
}

/// The smallest distance (infinite without a pair), and the number of pairs that have it.
pub fn separation(points: &Points, norm: Norm, job: &Job) -> Result<(f64, u64)> {
    let (least, pairs) = gather(points, &Closest(points, norm), job)?;
    Ok((norm.root(least), pairs))
}

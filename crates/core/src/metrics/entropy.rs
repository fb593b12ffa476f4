//! The entropy criterion, `-log det R`.

use super::{NOMINAL_GAP, Points};
use crate::cholesky::Cholesky;
use crate::simd::Level;
use crate::{Job, Result};

/// Correlations between different runs are scaled by `1 - NUGGET`. Without it R is numerically
/// singular for many points in few dimensions.
pub const NUGGET: f64 = 1e-10;

/// `out[j]`: the correlation of the point with coordinates `at(column)` and row `first + j`.
#[inline(always)]
pub fn correlations(
    points: &Points,
    (theta, t): (&[f64], f64),
    at: impl Fn(usize) -> f64,
    first: usize,
    out: &mut [f64],
) {
    out.fill(0.0);
    for (k, &theta) in theta.iter().enumerate() {
        let x = at(k);
        let entries = out.iter_mut().zip(&points.column(k)[first..]);
        if points.nominal[k] {
            let term = theta * libm::pow(NOMINAL_GAP, t);
            entries.for_each(|(sum, &y)| *sum += if x == y { 0.0 } else { term });
        } else if t == 2.0 {
            entries.for_each(|(sum, &y)| *sum += theta * (x - y) * (x - y));
        } else if t == 1.0 {
            entries.for_each(|(sum, &y)| *sum += theta * (x - y).abs());
        } else {
            entries.for_each(|(sum, &y)| *sum += theta * libm::pow((x - y).abs(), t));
        }
    }
    // The cap keeps products of correlations clear of the slow subnormal numbers.
    out.iter_mut()
        .for_each(|sum| *sum = (1.0 - NUGGET) * libm::exp(-sum.min(100.0)));
}

/// The Cholesky factor of the points' correlation matrix.
pub fn factor(points: &Points, theta: &[f64], t: f64, level: Level, job: &Job) -> Result<Cholesky> {
    Cholesky::new(points.n, NUGGET, level, job, |row, below| {
        correlations(
            points,
            (theta, t),
            |k| points.column(k)[row],
            row + 1,
            below,
        );
    })
}

/// `-log det R` with `R_ij = exp(-sum_k theta_k |x_ik - x_jk|^t)` and the nugget.
pub fn entropy(points: &Points, theta: &[f64], t: f64, level: Level, job: &Job) -> Result<f64> {
    Ok(0.0 - factor(points, theta, t, level, job)?.log_det())
}

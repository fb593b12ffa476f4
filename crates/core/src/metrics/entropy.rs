//! The entropy criterion, `-log det R`.

use super::{NOMINAL_GAP, Points};
use crate::cholesky::Cholesky;
use crate::{Job, Result};

/// Correlations between different runs are scaled by `1 - NUGGET`. Without it R is numerically
/// singular for many points in few dimensions.
pub const NUGGET: f64 = 1e-10;

/// `e^x` for x from -700 to 0. Unlike `libm`'s it has no branch, so a loop over it vectorises.
#[inline(always)]
fn exp(x: f64) -> f64 {
    // Adding this rounds to a whole number, which then stands in the lowest bits.
    const ROUND: f64 = 1.5 * (1_u64 << 52) as f64;
    // ln 2 in two parts, the first short enough for exact products.
    const LN_2: [f64; 2] = [0.693_359_375, -2.121_944_400_546_905_8e-4];
    let rounded = x * std::f64::consts::LOG2_E + ROUND;
    let twos = rounded - ROUND;
    let rest = x - twos * LN_2[0] - twos * LN_2[1];
    let (mut series, mut factorial) = (0.0, 6_227_020_800.0);
    for power in (0..=13).rev() {
        series = series * rest + 1.0 / factorial;
        factorial /= f64::from(power.max(1));
    }
    series * f64::from_bits((rounded.to_bits() + 1023) << 52)
}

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
    for sum in out {
        *sum = (1.0 - NUGGET) * exp(-sum.min(100.0));
    }
}

/// The Cholesky factor of the points' correlation matrix.
pub fn factor(points: &Points, theta: &[f64], t: f64, job: &Job) -> Result<Cholesky> {
    Cholesky::new(points.n, NUGGET, job, |row, below| {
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
pub fn entropy(points: &Points, theta: &[f64], t: f64, job: &Job) -> Result<f64> {
    Ok(0.0 - factor(points, theta, t, job)?.log_det())
}

#[cfg(test)]
mod tests {
    #[test]
    fn exp_is_right_to_the_last_bits() {
        for x in (0..100_000).map(|step| f64::from(step) * -0.007) {
            assert!((super::exp(x) / x.exp() - 1.0).abs() < 5e-16, "{x}");
        }
        assert_eq!(super::exp(-0.0), 1.0);
    }
}

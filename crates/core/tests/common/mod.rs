//! Inputs for the tests.

use evenfill_core::design::Values;
use evenfill_core::metrics::Points;
use evenfill_core::{Job, Rng};

/// The values of a centred Latin hypercube, with its rows in a random order in each column.
pub fn latin(n: usize, d: usize, fixed: usize, rng: &mut Rng) -> Values {
    let mut points = vec![0.0; n * d];
    for k in 0..d {
        for row in 0..n {
            points[row * d + k] = (row as f64 + 0.5) / n as f64;
            points.swap(row * d + k, rng.below(row + 1) * d + k);
        }
    }
    let points = Points::from_fn(n, d, |row, k| points[row * d + k]).unwrap();
    Values::new(&points, fixed, false, &Job::serial()).unwrap()
}

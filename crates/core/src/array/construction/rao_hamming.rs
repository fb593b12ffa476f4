//! The Rao-Hamming OA(q^k, (q^k - 1)/(q - 1), q, 2): the linear array with one column for each
//! line through the origin of GF(q)^k.

use super::linear::Linear;
use crate::array::field::Field;

pub fn columns(q: usize, runs: usize) -> usize {
    (runs - 1) / (q - 1)
}

/// The first `d` columns. The unit vectors lead, so that k columns tell all runs apart.
pub fn new(q: usize, k: usize, d: usize) -> Linear {
    let units = (0..k as u32).rev().map(|i| q.pow(i));
    // A line is named by its vector whose first non-zero digit is 1.
    let others = units.clone().flat_map(|unit| (unit + 1..2 * unit).rev());
    let digits = |vector: usize| units.clone().map(move |unit| (vector / unit % q) as u32);
    let columns = units
        .clone()
        .chain(others)
        .take(d)
        .flat_map(digits)
        .collect();
    Linear::new(Field::new(q), k, columns)
}

//! The criteria by their definitions, in double precision and O(n) memory (entropy: O(n²)).

mod discrepancy;
mod distance;
pub(crate) mod entropy;
mod pairs;
mod report;
mod tree;

pub use discrepancy::{Discrepancy, discrepancy};
pub use distance::{Norm, maxpro, phi_p, separation};
pub use entropy::entropy;
pub use report::report;

use crate::Result;
use crate::memory::reserved;

/// How far apart two different values of a column without order are: the gap of two centred
/// levels.
pub const NOMINAL_GAP: f64 = 0.5;
/// What two equal values of a column without order add to the discrepancy's kernel: the mean of
/// what two equal ordered values add.
pub const NOMINAL_WEIGHT: f64 = 0.25;

/// `n` points in `d` dimensions, column by column.
#[derive(Debug, Clone)]
pub struct Points {
    pub n: usize,
    pub d: usize,
    /// The columns whose values have no order.
    pub nominal: Vec<bool>,
    columns: Vec<f64>,
}

impl Points {
    /// From `entry(row, column)`, with every column ordered.
    pub fn from_fn(n: usize, d: usize, entry: impl Fn(usize, usize) -> f64) -> Result<Self> {
        let mut columns = reserved(n.saturating_mul(d))?;
        for column in 0..d {
            columns.extend((0..n).map(|row| entry(row, column)));
        }
        let nominal = vec![false; d];
        Ok(Self {
            n,
            d,
            nominal,
            columns,
        })
    }

    #[inline(always)]
    pub fn column(&self, column: usize) -> &[f64] {
        &self.columns[column * self.n..][..self.n]
    }

    pub fn swap(&mut self, column: usize, a: usize, b: usize) {
        self.columns.swap(column * self.n + a, column * self.n + b);
    }
}

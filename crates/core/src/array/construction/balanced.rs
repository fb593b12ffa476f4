//! Strength 1: each column cycles through its symbols. In place of a column of a larger array,
//! this collapses that column's symbols.

use super::Array;

/// The symbol count of each column.
pub struct Balanced(pub Vec<usize>);

impl Array for Balanced {
    fn run(&mut self, index: usize, out: &mut [u32]) {
        for (symbol, count) in out.iter_mut().zip(&self.0) {
            *symbol = (index % count) as u32;
        }
    }
}

//! Every combination once, the last column changing fastest.

use super::Array;

/// The symbol count of each column.
pub struct Factorial(pub Vec<usize>);

impl Array for Factorial {
    fn run(&mut self, mut index: usize, out: &mut [u32]) {
        for (symbol, count) in out.iter_mut().zip(&self.0).rev() {
            *symbol = (index % count) as u32;
            index /= count;
        }
    }
}

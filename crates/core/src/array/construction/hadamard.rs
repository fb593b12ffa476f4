//! Two-level arrays from a Hadamard matrix H of order n.

use super::Array;
use crate::array::matrix::Hadamard;

/// OA(n, n - 1, 2, 2): each row of H signed to start with +1, and that column dropped.
pub struct Plain(pub Hadamard);

impl Array for Plain {
    fn run(&mut self, index: usize, out: &mut [u32]) {
        let first = self.0.sign(index, 0);
        for (column, symbol) in (1..).zip(out) {
            *symbol = u32::from(self.0.sign(index, column) != first);
        }
    }
}

/// OA(2n, n, 2, 3): each row of H and its negative.
pub struct Folded(pub Hadamard);

impl Array for Folded {
    fn run(&mut self, index: usize, out: &mut [u32]) {
        for (column, symbol) in out.iter_mut().enumerate() {
            *symbol = u32::from(self.0.sign(index / 2, column) < 0) ^ (index % 2) as u32;
        }
    }
}

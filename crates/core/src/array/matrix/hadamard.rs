//! Hadamard matrices: entries ±1, and `H'H = n I`.

use super::Conference;
use crate::array::field::Field;

#[derive(Debug, Clone)]
pub struct Hadamard(Kind);

#[derive(Debug, Clone)]
enum Kind {
    One,
    /// `C + I` for a skew conference matrix. On Paley's, this is his first construction.
    Skew(Conference),
    /// Paley's second: `[C + I, C - I; C - I, -C - I]` for a symmetric one, interleaved.
    Symmetric(Conference),
    /// Sylvester's `[H, H; H, -H]`, interleaved.
    Doubled(Box<Hadamard>),
}

impl Hadamard {
    /// Whether [`Hadamard::new`] takes `order`.
    pub fn exists(order: usize) -> bool {
        match order {
            0 => false,
            1 | 2 => true,
            _ if !order.is_multiple_of(4) || order > Field::LARGEST => false,
            _ => {
                Conference::exists(order)
                    || Conference::exists(order / 2)
                    || Self::exists(order / 2)
            }
        }
    }

    pub fn new(order: usize) -> Self {
        let half = order / 2;
        Self(if order == 1 {
            Kind::One
        } else if order.is_multiple_of(4) && Conference::is_paley(order) {
            Kind::Skew(Conference::new(order))
        } else if half % 4 == 2 && Conference::is_paley(half) {
            Kind::Symmetric(Conference::new(half))
        } else if order.is_multiple_of(4) && Conference::exists(order) {
            Kind::Skew(Conference::new(order))
        } else {
            Kind::Doubled(Box::new(Self::new(half)))
        })
    }

    pub fn sign(&self, row: usize, column: usize) -> i8 {
        let (i, j) = (row / 2, column / 2);
        let corner = if row & column & 1 == 1 { -1 } else { 1 };
        match &self.0 {
            Kind::One => 1,
            Kind::Skew(_) if row == column => 1,
            Kind::Skew(matrix) => matrix.entry(row, column),
            Kind::Symmetric(_) if i == j => {
                if (row | column) & 1 == 0 {
                    1
                } else {
                    -1
                }
            }
            Kind::Symmetric(matrix) => corner * matrix.entry(i, j),
            Kind::Doubled(half) => corner * half.sign(i, j),
        }
    }
}

//! From a difference scheme to an array of strength 2.
//!
//! D(r, r, q) is an r x r table over GF(q) in which any two columns differ by every element
//! equally often. Adding each element to each row gives OA(rq, r, q, 2), and the number of the
//! row is one more column, of r symbols.

use super::bose_bush::BoseBush;
use super::{Array, addelman_kempthorne};
use crate::array::field::Field;
use crate::array::integer::{exponent, least_prime};
use crate::array::matrix::Hadamard;

pub trait Scheme {
    fn entry(&self, row: usize, column: usize) -> u32;
}

/// The ways to a scheme.
#[derive(Debug, Clone, Copy)]
pub enum Source {
    AddelmanKempthorne,
    BoseBush,
    Hadamard,
    /// The Kronecker sum of the first two.
    Sum,
}

impl Source {
    /// A way to D(order, order, q).
    pub fn find(order: usize, q: usize) -> Option<Self> {
        if !order.is_multiple_of(q) || order > Field::LARGEST || !Field::exists(q) {
            return None;
        }
        let is_power = |n| exponent(n, least_prime(q)).is_some();
        if order == 2 * q {
            Some(Self::AddelmanKempthorne)
        } else if is_power(order) {
            Some(Self::BoseBush)
        } else if q == 2 {
            Hadamard::exists(order).then_some(Self::Hadamard)
        } else {
            (order.is_multiple_of(2 * q * q) && is_power(order / 2)).then_some(Self::Sum)
        }
    }

    fn scheme(self, order: usize, q: usize) -> Box<dyn Scheme> {
        match self {
            Self::AddelmanKempthorne => addelman_kempthorne::scheme(q),
            Self::BoseBush => Box::new(BoseBush::new(order, q)),
            Self::Hadamard => Box::new(Hadamard::new(order)),
            Self::Sum => Box::new(Sum {
                field: Field::new(q),
                inner: addelman_kempthorne::scheme(q),
                outer: BoseBush::new(order / (2 * q), q),
            }),
        }
    }
}

impl Scheme for Hadamard {
    fn entry(&self, row: usize, column: usize) -> u32 {
        u32::from(self.sign(row, column) < 0)
    }
}

struct Sum {
    field: Field,
    inner: Box<dyn Scheme>,
    outer: BoseBush,
}

impl Scheme for Sum {
    fn entry(&self, row: usize, column: usize) -> u32 {
        let size = 2 * self.field.order();
        let inner = self.inner.entry(row % size, column % size);
        self.field
            .add(inner, self.outer.entry(row / size, column / size))
    }
}

/// The row's number modulo `lead`, a divisor of the order, and then the scheme's columns.
pub struct Developed {
    field: Field,
    scheme: Box<dyn Scheme>,
    lead: usize,
}

impl Developed {
    pub fn new(source: Source, order: usize, q: usize, lead: usize) -> Self {
        Self {
            field: Field::new(q),
            scheme: source.scheme(order, q),
            lead,
        }
    }
}

impl Array for Developed {
    fn run(&mut self, index: usize, out: &mut [u32]) {
        let q = self.field.order();
        let (row, shift) = (index / q, (index % q) as u32);
        out[0] = (row % self.lead) as u32;
        for (column, symbol) in out[1..].iter_mut().enumerate() {
            *symbol = self.field.add(self.scheme.entry(row, column), shift);
        }
    }
}

//! Bush's OA(q^t, q + 1, q, t). A run is a polynomial of degree below t: its leading coefficient,
//! then its value at each element of GF(q). Any t of these fix the polynomial. For t = 3 and even
//! q, squaring is one to one, so the middle coefficient is one more column.

use super::Array;
use super::factorial::Factorial;
use crate::array::field::Field;

pub fn columns(q: usize, strength: usize) -> usize {
    q + 1 + usize::from(strength == 3 && q.is_multiple_of(2))
}

pub struct Bush {
    field: Field,
    polynomials: Factorial,
    coefficients: Vec<u32>,
}

impl Bush {
    pub fn new(q: usize, strength: usize) -> Self {
        Self {
            field: Field::new(q),
            polynomials: Factorial(vec![q; strength]),
            coefficients: vec![0; strength],
        }
    }
}

impl Array for Bush {
    fn run(&mut self, index: usize, out: &mut [u32]) {
        self.polynomials.run(index, &mut self.coefficients);
        let (field, coefficients) = (&self.field, &self.coefficients);
        out[0] = coefficients[0];
        for (x, symbol) in (0..field.order() as u32).zip(&mut out[1..]) {
            *symbol = coefficients
                .iter()
                .fold(0, |sum, &c| field.add(field.mul(sum, x), c));
        }
        if let Some(symbol) = out.get_mut(field.order() + 1) {
            *symbol = coefficients[1];
        }
    }
}

//! Bose's OA(q^2, q + 1, q, 2): run (x, y) is x, then `y + c x` for each c in GF(q).

use super::Array;
use crate::array::field::Field;

pub struct Bose(pub Field);

impl Array for Bose {
    fn run(&mut self, index: usize, out: &mut [u32]) {
        let field = &self.0;
        let (x, y) = (
            (index / field.order()) as u32,
            (index % field.order()) as u32,
        );
        out[0] = x;
        for (c, symbol) in (0..).zip(&mut out[1..]) {
            *symbol = field.add(y, field.mul(c, x));
        }
    }
}

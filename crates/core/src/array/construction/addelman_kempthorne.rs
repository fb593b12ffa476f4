//! The difference scheme D(2q, 2q, q) of Addelman and Kempthorne's OA(2q^2, 2q + 1, q, 2).
//!
//! For odd q, rows are (half, x) and columns (block, y), and with v a non-square the entries are
//!
//! ```text
//!            block 0                     block 1
//! half 0     x y                         x y + x^2
//! half 1     x y + (v - 1) y^2 / (4 v)   v (x y + x^2) + (v - 1) y^2 / 4
//! ```
//!
//! Columns of one block differ by a linear function of x. Columns of different blocks differ by
//! `K + (x + a)^2` in one half and `K + v (x + b)^2` in the other, with the same K, and the
//! squares and non-squares together cover the field twice.
//!
//! For even q there is no non-square, but 2q is a power of 2, so Bose and Bush's scheme has
//! these dimensions.

use super::bose_bush::BoseBush;
use super::difference::Scheme;
use crate::array::field::Field;

pub fn scheme(q: usize) -> Box<dyn Scheme> {
    if q.is_multiple_of(2) {
        return Box::new(BoseBush::new(2 * q, q));
    }
    let field = Field::new(q);
    let v = field.power(1);
    let two = field.add(1, 1);
    let quarter = field.div(field.sub(v, 1), field.add(two, two));
    let curvature = [field.div(quarter, v), quarter];
    Box::new(Odd {
        field,
        v,
        curvature,
    })
}

struct Odd {
    field: Field,
    v: u32,
    /// The coefficient of y^2 in half 1, for each block.
    curvature: [u32; 2],
}

impl Scheme for Odd {
    fn entry(&self, row: usize, column: usize) -> u32 {
        let (f, q) = (&self.field, self.field.order());
        // The blocks alternate, so that a few columns already differ between the halves.
        let (x, y, block) = ((row % q) as u32, (column / 2) as u32, column % 2);
        let plain = f.mul(x, if block == 0 { y } else { f.add(x, y) });
        if row < q {
            return plain;
        }
        let scaled = if block == 0 {
            plain
        } else {
            f.mul(self.v, plain)
        };
        f.add(scaled, f.mul(self.curvature[block], f.mul(y, y)))
    }
}

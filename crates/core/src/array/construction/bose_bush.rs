//! The difference scheme D(λq, λq, q) of Bose and Bush's OA(λq^2, λq + 1, q, 2), for λ and q
//! powers of one prime: the multiplication table of GF(λq), cut down to its low digits.

use super::difference::Scheme;
use crate::array::field::Field;
use crate::array::integer::least_prime;

pub struct BoseBush {
    field: Field,
    q: u32,
    columns: Vec<u32>,
}

impl BoseBush {
    /// The scheme of `order = λq`.
    pub fn new(order: usize, q: usize) -> Self {
        let field = Field::new(order);
        // With q = p^m, dividing by g^m brings the next m digits of a row down. These columns
        // lead, so that the fewest tell all rows apart.
        let p = least_prime(q);
        let (m, k) = (q.ilog(p) as usize, order.ilog(p) as usize);
        let shifts = (0..k).step_by(m).map(|i| field.div(1, field.power(i)));
        let leading: Vec<_> = std::iter::once(0).chain(shifts).collect();
        let others = (0..order as u32).filter(|y| !leading.contains(y));
        let columns = leading.iter().copied().chain(others).collect();
        Self {
            field,
            q: q as u32,
            columns,
        }
    }
}

impl Scheme for BoseBush {
    fn entry(&self, row: usize, column: usize) -> u32 {
        self.field.mul(row as u32, self.columns[column]) % self.q
    }
}

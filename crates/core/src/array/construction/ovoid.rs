//! OA(q^4, q^2 + 1, q, 3): the linear array on an elliptic quadric, which has no three points on
//! a line. They are (0, 0, 0, 1) and each (1, x, y, x^2 + x y + c y^2), the form irreducible.

use super::linear::Linear;
use crate::array::field::Field;

pub fn new(q: usize) -> Linear {
    let f = Field::new(q);
    let elements = 0..q as u32;
    let form = |c, x, y| f.add(f.mul(x, f.add(x, y)), f.mul(c, f.mul(y, y)));
    let c = elements
        .clone()
        .find(|&c| elements.clone().all(|x| form(c, x, 1) != 0))
        .expect("x^2 + x takes at most (q + 1)/2 values");
    let mut pairs: Vec<_> = elements
        .clone()
        .flat_map(|x| elements.clone().map(move |y| (x, y)))
        .collect();
    // The first four columns are independent, and tell all runs apart.
    pairs.swap(2, q);
    let points = pairs
        .into_iter()
        .flat_map(|(x, y)| [1, x, y, form(c, x, y)]);
    let columns = [0, 0, 0, 1].into_iter().chain(points).collect();
    Linear::new(f, 4, columns)
}

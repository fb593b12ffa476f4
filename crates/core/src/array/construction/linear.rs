//! Linear arrays: a run is a vector of GF(q)^k, and a column is its dot product with a fixed
//! vector. If every t of those are independent, the strength is t.

use super::Array;
use super::factorial::Factorial;
use crate::array::field::Field;

pub struct Linear {
    field: Field,
    vectors: Factorial,
    vector: Vec<u32>,
    /// k coordinates for each column.
    columns: Vec<u32>,
}

impl Linear {
    pub fn new(field: Field, k: usize, columns: Vec<u32>) -> Self {
        let vectors = Factorial(vec![field.order(); k]);
        Self {
            field,
            vectors,
            vector: vec![0; k],
            columns,
        }
    }
}

impl Array for Linear {
    fn run(&mut self, index: usize, out: &mut [u32]) {
        self.vectors.run(index, &mut self.vector);
        let field = &self.field;
        for (symbol, column) in out.iter_mut().zip(self.columns.chunks(self.vector.len())) {
            let terms = column.iter().zip(&self.vector);
            *symbol = terms.fold(0, |sum, (&a, &b)| field.add(sum, field.mul(a, b)));
        }
    }
}

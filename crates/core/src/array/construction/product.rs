//! The product of two arrays of one strength: every run of one with every run of the other, a
//! symbol being the pair of theirs. A column may have a single symbol in either.

use super::Array;

/// One side of a product.
pub struct Factor {
    array: Box<dyn Array>,
    /// For each of its columns: the column of the product, and its symbol count.
    columns: Vec<(usize, u32)>,
    symbols: Vec<u32>,
}

impl Factor {
    /// `counts` has one entry per column of the product. `build` gets those above 1.
    pub fn new(
        counts: impl Iterator<Item = usize>,
        build: impl FnOnce(&[usize]) -> Box<dyn Array>,
    ) -> Self {
        let columns: Vec<_> = counts
            .map(|q| q as u32)
            .enumerate()
            .filter(|c| c.1 > 1)
            .collect();
        let own: Vec<_> = columns.iter().map(|c| c.1 as usize).collect();
        Self {
            array: build(&own),
            symbols: vec![0; own.len()],
            columns,
        }
    }

    fn append_digit(&mut self, index: usize, out: &mut [u32]) {
        self.array.run(index, &mut self.symbols);
        for (&(column, q), symbol) in self.columns.iter().zip(&self.symbols) {
            out[column] = out[column] * q + symbol;
        }
    }
}

pub struct Product {
    pub high: Factor,
    pub low: Factor,
    pub low_runs: usize,
}

impl Array for Product {
    fn run(&mut self, index: usize, out: &mut [u32]) {
        out.fill(0);
        self.high.append_digit(index / self.low_runs, out);
        self.low.append_digit(index % self.low_runs, out);
    }
}

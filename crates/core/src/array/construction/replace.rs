//! Replacement: symbol s of a column gives way to run s of a smaller array, which has as many
//! runs as the column has symbols. The strength is kept if the small array has it too, or is a
//! full factorial.

use super::Array;

/// A small array, and where its columns go for each column of the parent that it replaces.
pub struct Insert {
    pub array: Box<dyn Array>,
    pub width: usize,
    pub targets: Vec<usize>,
}

pub struct Replaced {
    parent: Box<dyn Array>,
    symbols: Vec<u32>,
    inserts: Vec<Insert>,
    scratch: Vec<u32>,
}

impl Replaced {
    /// The inserts take the parent's `columns` in order.
    pub fn new(parent: Box<dyn Array>, columns: usize, inserts: Vec<Insert>) -> Self {
        let widest = inserts.iter().map(|insert| insert.width).max().unwrap_or(0);
        Self {
            parent,
            symbols: vec![0; columns],
            inserts,
            scratch: vec![0; widest],
        }
    }
}

impl Array for Replaced {
    fn run(&mut self, index: usize, out: &mut [u32]) {
        self.parent.run(index, &mut self.symbols);
        let mut symbols = self.symbols.iter();
        for insert in &mut self.inserts {
            let run = &mut self.scratch[..insert.width];
            for (targets, &symbol) in insert.targets.chunks(insert.width).zip(&mut symbols) {
                insert.array.run(symbol as usize, run);
                for (&target, &new) in targets.iter().zip(run.iter()) {
                    out[target] = new;
                }
            }
        }
    }
}

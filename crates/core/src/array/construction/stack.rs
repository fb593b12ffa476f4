//! Copies of an array, one below the other. Each copy rotates the symbols of the columns past the
//! first t by the digits of its number, so that it brings new runs where it can.

use super::Array;

pub struct Stack {
    array: Box<dyn Array>,
    runs: usize,
    strength: usize,
    /// For each rotated column: the place of its digit, and its symbol count.
    digits: Vec<(usize, usize)>,
}

impl Stack {
    /// `copies` of an array of `runs` runs.
    pub fn new(
        array: Box<dyn Array>,
        runs: usize,
        copies: usize,
        strength: usize,
        counts: &[usize],
    ) -> Self {
        let mut place = 1_usize;
        let digits = counts.iter().skip(strength).map(|&q| {
            let digit = (place, q);
            place = if place.saturating_mul(q) < copies {
                place * q
            } else {
                1
            };
            digit
        });
        Self {
            array,
            runs,
            strength,
            digits: digits.collect(),
        }
    }
}

impl Array for Stack {
    fn run(&mut self, index: usize, out: &mut [u32]) {
        self.array.run(index % self.runs, out);
        let copy = index / self.runs;
        for (symbol, &(place, q)) in out.iter_mut().skip(self.strength).zip(&self.digits) {
            *symbol = ((*symbol as usize + copy / place) % q) as u32;
        }
    }
}

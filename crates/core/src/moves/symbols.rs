//! Designs on an orthogonal array. A symbol is a range of slots, and the strength survives three
//! moves: an exchange within a symbol, a swap of two whole symbols, and a trade of the column for
//! one that the design does not use.

use super::{Move, Moves, near, pairs};
use crate::Rng;
use crate::design::{Design, Exchange, Values};

/// An unused column of the array.
#[derive(Debug, Clone)]
pub struct Spare {
    pub count: usize,
    /// The symbol of each row.
    pub symbols: Vec<u32>,
}

impl Spare {
    pub(super) fn is_balanced(&self, n: usize) -> bool {
        let mut sorted = self.symbols.clone();
        sorted.sort_unstable();
        let even = |(index, &symbol): (usize, &u32)| index * self.count / n == symbol as usize;
        sorted.len() == n
            && self.count > 0
            && n.is_multiple_of(self.count)
            && sorted.iter().enumerate().all(even)
    }
}

pub struct Symbols {
    counts: Vec<usize>,
    spare: Vec<Spare>,
    /// For each column, the spare ones with as many symbols.
    trades: Vec<Vec<usize>>,
    /// For each column, whether the values within a symbol differ.
    spread: Vec<bool>,
}

impl Symbols {
    pub fn new(values: &Values, counts: Vec<usize>, spare: Vec<Spare>) -> Self {
        let alike = |&q: &usize| {
            (0..spare.len())
                .filter(|&s| q > 1 && spare[s].count == q)
                .take(values.n)
                .collect()
        };
        Self {
            trades: counts.iter().map(alike).collect(),
            spread: (0..values.d)
                .map(|k| counts[k] < values.n && values.ties(k, 0).len() == 1)
                .collect(),
            counts,
            spare,
        }
    }

    /// The row of each slot once the column has become spare column `index`.
    fn traded_rows(&self, design: &Design, column: usize, index: usize) -> Vec<u32> {
        let mut rows = design.rows(column).to_vec();
        rows.sort_by_key(|&row| self.spare[index].symbols[row as usize]);
        rows
    }
}

/// A compound's code is two different symbols, or a spare column's index twice.
impl Moves for Symbols {
    fn shuffle(&mut self, design: &mut Design, rng: &mut Rng) {
        let Values { n, d, .. } = *design.values;
        for column in 0..d {
            let trades = &self.trades[column];
            if let Some(&index) = trades.get(rng.below(trades.len() + 1)) {
                let rows = self.traded_rows(design, column, index);
                self.note(design, column, [index, index]);
                design.set_rows(column, &rows);
            }
            let size = n / self.counts[column];
            let mut symbols: Vec<_> = design.rows(column).chunks(size).collect();
            rng.shuffle(&mut symbols);
            let mut rows = symbols.concat();
            rows.chunks_mut(size).for_each(|symbol| rng.shuffle(symbol));
            design.set_rows(column, &rows);
        }
    }

    fn count(&self, values: &Values, column: usize) -> usize {
        let q = self.counts[column];
        let within = if self.spread[column] {
            q * pairs(values.n / q)
        } else {
            0
        };
        within + pairs(q) + self.trades[column].len()
    }

    fn draw(&self, design: &Design, column: usize, reach: usize, rng: &mut Rng) -> Move {
        let (n, q, trades) = (design.values.n, self.counts[column], &self.trades[column]);
        let size = n / q;
        // The larger a move, the rarer, so that no kind takes all the exchanges.
        if self.spread[column] && (q == 1 || rng.below(size + 1) != 0) {
            let slot = rng.below(n);
            let start = slot / size * size;
            let other = near(slot..slot + 1, start..start + size, reach, rng);
            return Move::Single(design.exchange(column, slot, other));
        }
        let code = if !trades.is_empty() && rng.below(4 * q) == 0 {
            [trades[rng.below(trades.len())]; 2]
        } else {
            let symbol = rng.below(q);
            let other = near(symbol..symbol + 1, 0..q, reach.div_ceil(size).max(3), rng);
            [symbol.min(other), symbol.max(other)]
        };
        Move::Compound { column, code }
    }

    fn between(&self, design: &Design, column: usize, first: usize, second: usize) -> Option<Move> {
        let size = design.values.n / self.counts[column];
        let code = if first == second {
            [*self.trades[column].get(first)?; 2]
        } else if first / size == second / size {
            return self.spread[column]
                .then(|| Move::Single(design.exchange(column, first, second)));
        } else if first.is_multiple_of(size) && second.is_multiple_of(size) {
            [first / size, second / size]
        } else {
            return None;
        };
        Some(Move::Compound { column, code })
    }

    fn expand(
        &self,
        design: &Design,
        column: usize,
        [first, second]: [usize; 2],
        out: &mut Vec<Exchange>,
    ) {
        let n = design.values.n;
        let size = n / self.counts[column];
        if first != second {
            out.extend(
                (0..size).map(|i| design.exchange(column, first * size + i, second * size + i)),
            );
            return;
        }
        // Walk each cycle of the permutation: every exchange puts one row in its new slot.
        let mut wanted = self.traded_rows(design, column, first);
        for start in 0..n {
            let (mut slot, carried) = (start, design.row(column, start));
            while wanted[slot] != u32::MAX {
                let row = std::mem::replace(&mut wanted[slot], u32::MAX) as usize;
                if row != carried {
                    out.push(Exchange {
                        column,
                        a: carried,
                        b: row,
                    });
                    slot = design.slot(column, row);
                }
            }
        }
    }

    fn note(&mut self, design: &Design, column: usize, [first, second]: [usize; 2]) {
        if first == second {
            let size = design.values.n / self.counts[column];
            for (row, symbol) in self.spare[first].symbols.iter_mut().enumerate() {
                *symbol = (design.slot(column, row) / size) as u32;
            }
        }
    }
}

//! Sliced Latin hypercubes (Qian, 2012). A cell is a run of `slices` slots, and holds one row of
//! each slice. Rows may trade values within a cell, or within a slice.

use super::{Move, Moves, near, pairs};
use crate::Rng;
use crate::design::{Design, Values};

pub struct Sliced {
    pub slices: usize,
}

impl Moves for Sliced {
    fn shuffle(&mut self, design: &mut Design, rng: &mut Rng) {
        let Values { n, d, .. } = *design.values;
        let cells = n / self.slices;
        let mut by_slice: Vec<u32> = (0..n as u32).collect();
        for column in 0..d {
            by_slice
                .chunks_mut(cells)
                .for_each(|slice| rng.shuffle(slice));
            let row = |slot| by_slice[slot % self.slices * cells + slot / self.slices];
            let mut rows: Vec<u32> = (0..n).map(row).collect();
            rows.chunks_mut(self.slices)
                .for_each(|cell| rng.shuffle(cell));
            design.set_rows(column, &rows);
        }
    }

    fn count(&self, values: &Values, _: usize) -> usize {
        let cells = values.n / self.slices;
        cells * pairs(self.slices) + self.slices * pairs(cells)
    }

    fn draw(&self, design: &Design, column: usize, reach: usize, rng: &mut Rng) -> Move {
        let (slices, cells) = (self.slices, design.values.n / self.slices);
        let slot = rng.below(design.values.n);
        let (cell, cell_reach) = (slot / slices, reach.div_ceil(slices));
        let (within, across) = ((2 * reach).min(slices - 1), (2 * cell_reach).min(cells - 1));
        let other = if rng.below(within + across) < within {
            near(
                slot..slot + 1,
                cell * slices..(cell + 1) * slices,
                reach,
                rng,
            )
        } else {
            let start = near(cell..cell + 1, 0..cells, cell_reach, rng) * slices;
            let first_row = design.row(column, slot) / cells * cells;
            let in_slice = |&other: &usize| {
                (first_row..first_row + cells).contains(&design.row(column, other))
            };
            (start..start + slices).find(in_slice).unwrap_or(start)
        };
        Move::Single(design.exchange(column, slot, other))
    }

    fn between(&self, design: &Design, column: usize, first: usize, second: usize) -> Option<Move> {
        let cells = design.values.n / self.slices;
        let exchange = design.exchange(column, first, second);
        let together =
            first / self.slices == second / self.slices || exchange.a / cells == exchange.b / cells;
        (first < second && together).then_some(Move::Single(exchange))
    }
}

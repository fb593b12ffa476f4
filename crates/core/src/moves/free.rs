//! Any two different values of a column may trade rows.

use super::{Move, Moves, near};
use crate::Rng;
use crate::design::{Design, Values};

pub struct Free {
    counts: Vec<usize>,
}

impl Free {
    pub fn new(values: &Values) -> Self {
        let count = |k| {
            (values.fixed..values.n)
                .map(|slot| values.n - values.ties(k, slot).end)
                .sum()
        };
        Self {
            counts: (0..values.d).map(count).collect(),
        }
    }
}

impl Moves for Free {
    fn shuffle(&mut self, design: &mut Design, rng: &mut Rng) {
        let Values { n, d, fixed, .. } = *design.values;
        (0..d).for_each(|column| design.shuffle(column, fixed..n, rng));
    }

    fn count(&self, _: &Values, column: usize) -> usize {
        self.counts[column]
    }

    fn draw(&self, design: &Design, column: usize, reach: usize, rng: &mut Rng) -> Move {
        let values = design.values;
        let slot = values.fixed + rng.below(values.free());
        let own = values.ties(column, slot);
        // The reach takes in the whole of the next level; without order, all levels are next.
        let reach = if values.nominal[column] {
            values.n
        } else {
            reach.max(2 * own.len() - 1)
        };
        let other = near(own, values.fixed..values.n, reach, rng);
        Move::Single(design.exchange(column, slot, other))
    }

    fn between(&self, design: &Design, column: usize, first: usize, second: usize) -> Option<Move> {
        let differ = second >= design.values.ties(column, first).end;
        differ.then(|| Move::Single(design.exchange(column, first, second)))
    }
}

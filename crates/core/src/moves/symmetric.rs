//! Every exchange comes with its mirror image. With an odd n, the middle row stays at the centre.

use super::{Move, Moves, near, pairs};
use crate::Rng;
use crate::design::{Design, Exchange, Values};

pub struct Symmetric;

fn mirrored(design: &Design, column: usize, first: usize, second: usize) -> Move {
    if first + second == design.values.n - 1 {
        return Move::Single(design.exchange(column, first, second));
    }
    Move::Compound {
        column,
        code: [first, second],
    }
}

impl Moves for Symmetric {
    fn shuffle(&mut self, design: &mut Design, rng: &mut Rng) {
        let Values { n, d, .. } = *design.values;
        let mut rows: Vec<u32> = (0..n as u32).collect();
        for column in 0..d {
            rng.shuffle(&mut rows[..n / 2]);
            for slot in 0..n / 2 {
                let (row, mirror) = (rows[slot], n as u32 - 1 - rows[slot]);
                (rows[slot], rows[n - 1 - slot]) = if rng.below(2) == 0 {
                    (row, mirror)
                } else {
                    (mirror, row)
                };
            }
            design.set_rows(column, &rows);
        }
    }

    fn count(&self, values: &Values, _: usize) -> usize {
        values.n / 2 + 2 * pairs(values.n / 2)
    }

    fn draw(&self, design: &Design, column: usize, reach: usize, rng: &mut Rng) -> Move {
        let (n, half) = (design.values.n, design.values.n / 2);
        let slot = rng.below(half);
        let other = near(slot..slot + 1, 0..2 * half, reach, rng);
        let other = if other < half { other } else { other + n % 2 };
        // Of a move's two descriptions, take the one whose first slot is lowest.
        let (first, second) = if other < half {
            (slot.min(other), slot.max(other))
        } else {
            (slot.min(n - 1 - other), other.min(n - 1 - slot))
        };
        mirrored(design, column, first, second)
    }

    fn between(&self, design: &Design, column: usize, first: usize, second: usize) -> Option<Move> {
        let n = design.values.n;
        let allowed = first < second && first + second < n && 2 * second + 1 != n;
        allowed.then(|| mirrored(design, column, first, second))
    }

    fn expand(
        &self,
        design: &Design,
        column: usize,
        [first, second]: [usize; 2],
        out: &mut Vec<Exchange>,
    ) {
        let last = design.values.n - 1;
        out.push(design.exchange(column, first, second));
        out.push(design.exchange(column, last - first, last - second));
    }
}

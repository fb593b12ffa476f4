//! Which exchanges a class of design allows. A structure is kept by never making any other.

mod free;
mod sliced;
mod symbols;
mod symmetric;

pub use free::Free;
pub use sliced::Sliced;
pub use symbols::{Spare, Symbols};
pub use symmetric::Symmetric;

use std::ops::Range;

use crate::design::{Design, Exchange, Values};
use crate::{Result, Rng, ensure};

/// A step from one design of a class to another.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Move {
    Single(Exchange),
    /// Several exchanges in a column. The class gives `code` its meaning.
    Compound {
        column: usize,
        code: [usize; 2],
    },
}

pub trait Moves {
    /// Makes `design` a random member of the class.
    fn shuffle(&mut self, design: &mut Design, rng: &mut Rng);

    /// The number of different moves in a column.
    fn count(&self, values: &Values, column: usize) -> usize;

    /// A random move in a column that has one, over about `reach` slots at most.
    fn draw(&self, design: &Design, column: usize, reach: usize, rng: &mut Rng) -> Move;

    /// The move that two free slots `first <= second` stand for, if any. All pairs of slots give
    /// each move of the column once.
    fn between(&self, design: &Design, column: usize, first: usize, second: usize) -> Option<Move>;

    /// Appends the exchanges of a compound move.
    fn expand(
        &self,
        _design: &Design,
        _column: usize,
        _code: [usize; 2],
        _out: &mut Vec<Exchange>,
    ) {
    }

    /// Notes that a compound move is about to be made.
    fn note(&mut self, _design: &Design, _column: usize, _code: [usize; 2]) {}
}

/// The structure of a design. The input of a search must have it already.
#[derive(Debug, Clone)]
pub enum Class {
    /// Each column keeps its values: Latin hypercubes, balanced designs, a user's own.
    Free,
    /// Rows `i` and `n - 1 - i` are mirror images.
    Symmetric,
    /// A Latin hypercube of `slices` equal runs of rows that are each Latin.
    Sliced { slices: usize },
    /// Column `k`, cut into `counts[k]` equal ranges of slots, is a column of an orthogonal array.
    /// `spare` are the array's unused columns.
    Symbols {
        counts: Vec<usize>,
        spare: Vec<Spare>,
    },
}

impl Class {
    pub fn moves(&self, values: &Values) -> Result<Box<dyn Moves>> {
        let Values { n, d, fixed, .. } = *values;
        let divides = |parts: usize| parts > 0 && n.is_multiple_of(parts);
        ensure!(
            fixed == 0 || matches!(self, Self::Free),
            "a structured design cannot have fixed rows"
        );
        Ok(match self {
            Self::Free => Box::new(Free::new(values)),
            Self::Symmetric => Box::new(Symmetric),
            Self::Sliced { slices } => {
                ensure!(divides(*slices), "{slices} slices do not divide {n} rows");
                Box::new(Sliced { slices: *slices })
            }
            Self::Symbols { counts, spare } => {
                ensure!(
                    counts.len() == d && counts.iter().all(|&q| divides(q)),
                    "each of the {d} columns needs a symbol count that divides {n}"
                );
                ensure!(
                    spare.iter().all(|column| column.is_balanced(n)),
                    "a spare column must show each of its symbols equally often"
                );
                Box::new(Symbols::new(values, counts.clone(), spare.clone()))
            }
        })
    }
}

/// A random index of `all` that is outside `own`, by `reach` at most. There must be one.
#[inline]
fn near(own: Range<usize>, all: Range<usize>, reach: usize, rng: &mut Rng) -> usize {
    let below = reach.min(own.start - all.start);
    let above = reach.min(all.end - own.end);
    let pick = rng.below(below + above);
    own.start - below + pick + if pick < below { 0 } else { own.len() }
}

fn pairs(count: usize) -> usize {
    count * count.saturating_sub(1) / 2
}

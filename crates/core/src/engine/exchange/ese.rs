//! The enhanced stochastic evolutionary algorithm of Jin, Chen and Sudjianto (2003).

use super::walk::{Candidate, Position, Walk};
use crate::Result;
use crate::moves::Move;
use crate::tracker::Tracker;

pub struct Ese {
    /// The paper's J for each column, and its M.
    draws: Vec<usize>,
    steps: usize,
    /// The start's energy. The threshold is relative to its value.
    start: f64,
    threshold: f64,
    warming: bool,
    turn: usize,
    drawn: Drawn,
}

impl Ese {
    pub(super) fn new(at: &Position) -> Self {
        let counts = at.problem.columns.iter();
        let counts = counts.map(|&k| at.moves.count(at.design.values, k));
        let draws = |count: usize| (count / 5).clamp(1, 50);
        let steps = counts.clone().map(|count| 2 * count / draws(count));
        Self {
            draws: counts.map(draws).collect(),
            steps: steps.sum::<usize>().clamp(1, 100),
            start: at.energy,
            threshold: 0.005,
            warming: false,
            turn: 0,
            drawn: Drawn::default(),
        }
    }

    /// The paper's inner loop, and then its change of the threshold.
    pub(super) fn step<T: Tracker>(&mut self, walk: &mut Walk<T>) -> Result<()> {
        let (columns, steps, threshold) = (&walk.at.problem.columns, self.steps, self.threshold);
        let (mut accepted, mut improved) = (0, 0);
        for _ in 0..steps {
            let (column, draws) = (columns[self.turn], self.draws[self.turn]);
            self.turn = (self.turn + 1) % columns.len();
            let Some(best) = best_of(walk, column, draws, &mut self.drawn)? else {
                return Ok(());
            };
            let rise = || libm::exp(walk.at.energy - self.start) * libm::expm1(best.change);
            if best.change <= 0.0 || rise() <= threshold * walk.at.rng.uniform() {
                accepted += 1;
                improved += usize::from(walk.accept(best)?);
            }
        }
        let next = if improved > 0 {
            let lively = 10 * accepted > steps && improved < accepted;
            threshold * if lively { 0.8 } else { 1.0 / 0.8 }
        } else {
            self.warming = (self.warming || 10 * accepted < steps) && 10 * accepted <= 8 * steps;
            threshold * if self.warming { 1.0 / 0.7 } else { 0.9 }
        };
        self.threshold = next.clamp(1e-100, 1e100);
        Ok(())
    }
}

/// The best of `count` different moves in a column, or of as many as the budget allows.
fn best_of<T: Tracker>(
    walk: &mut Walk<T>,
    column: usize,
    count: usize,
    drawn: &mut Drawn,
) -> Result<Option<Candidate<T::Sums>>> {
    drawn.clear();
    while drawn.moves.len() < count {
        drawn.insert(walk.draw(column, walk.at.design.values.n));
    }
    let mut best: Option<Candidate<T::Sums>> = None;
    for &step in &drawn.moves {
        if !walk.clock.proceed()? {
            break;
        }
        let candidate = walk.evaluate(step)?;
        if best.is_none_or(|best| candidate.change < best.change) {
            best = Some(candidate);
        }
    }
    Ok(best)
}

/// A set of moves in one column. A bit per hash spares most of the comparisons.
#[derive(Default)]
struct Drawn {
    moves: Vec<Move>,
    keys: Vec<usize>,
    hashes: [u64; 32],
}

impl Drawn {
    fn clear(&mut self) {
        self.moves.clear();
        self.keys.clear();
        self.hashes.fill(0);
    }

    #[inline]
    fn insert(&mut self, step: Move) {
        let key = match step {
            Move::Single(exchange) => {
                (exchange.a.min(exchange.b) << 24) + exchange.a.max(exchange.b)
            }
            Move::Compound { code, .. } => !((code[0] << 24) + code[1]),
        };
        let hash = ((key as u64).wrapping_mul(0x9e37_79b9_7f4a_7c15) >> 53) as usize;
        let (word, bit) = (&mut self.hashes[hash / 64], 1 << (hash % 64));
        if *word & bit == 0 || !self.keys.contains(&key) {
            *word |= bit;
            self.keys.push(key);
            self.moves.push(step);
        }
    }
}

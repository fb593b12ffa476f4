//! The enhanced stochastic evolutionary algorithm of Jin, Chen and Sudjianto (2003).

use super::walk::{Candidate, Walk};
use crate::Result;
use crate::criterion::Criterion;
use crate::moves::Move;

pub fn run<C: Criterion>(walk: &mut Walk<C>) -> Result<()> {
    let state = &walk.state;
    let columns = state.columns.clone();
    let counts: Vec<usize> = columns
        .iter()
        .map(|&k| state.moves.count(state.design.values, k))
        .collect();
    // The paper's J for each column, and its M.
    let draws: Vec<usize> = counts
        .iter()
        .map(|count| (count / 5).clamp(1, 50))
        .collect();
    let steps = counts
        .iter()
        .zip(&draws)
        .map(|(count, j)| 2 * count / j)
        .sum::<usize>()
        .clamp(1, 100);

    // Values are relative to the start's.
    let (start, mut threshold, mut warming) = (walk.energy, 0.005, false);
    let mut turns = (0..columns.len()).cycle();
    let mut drawn = Drawn::default();
    loop {
        let (mut accepted, mut improved) = (0, 0);
        for turn in turns.by_ref().take(steps) {
            let Some(best) = best_of(walk, columns[turn], draws[turn], &mut drawn)? else {
                return Ok(());
            };
            let rise = || libm::exp(walk.energy - start) * libm::expm1(best.change);
            if best.change <= 0.0 || rise() <= threshold * walk.state.rng.uniform() {
                accepted += 1;
                improved += usize::from(walk.accept(best)?);
            }
        }
        if improved > 0 {
            let lively = 10 * accepted > steps && improved < accepted;
            threshold = if lively {
                threshold * 0.8
            } else {
                threshold / 0.8
            };
        } else {
            warming = (warming || 10 * accepted < steps) && 10 * accepted <= 8 * steps;
            threshold = if warming {
                threshold / 0.7
            } else {
                threshold * 0.9
            };
        }
        threshold = f64::clamp(threshold, 1e-100, 1e100);
    }
}

/// The best of `count` different moves in a column, or of as many as the budget allows.
fn best_of<C: Criterion>(
    walk: &mut Walk<C>,
    column: usize,
    count: usize,
    drawn: &mut Drawn,
) -> Result<Option<Candidate<C::Sums>>> {
    drawn.clear();
    while drawn.moves.len() < count {
        drawn.insert(walk.draw(column, walk.state.design.values.n));
    }
    let mut best: Option<Candidate<C::Sums>> = None;
    for &step in &drawn.moves {
        if !walk.proceed()? {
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

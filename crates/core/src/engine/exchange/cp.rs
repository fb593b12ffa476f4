//! The columnwise-pairwise algorithm of Li and Wu (1997): the best exchange of each column in
//! turn, until none gains; then a new random start.

use super::walk::{Candidate, NOISE, Walk};
use crate::Result;
use crate::tracker::Tracker;

#[derive(Default)]
pub struct Cp {
    turn: usize,
    /// The columns in a row that gained nothing.
    idle: usize,
}

impl Cp {
    pub(super) fn step<T: Tracker>(&mut self, walk: &mut Walk<T>) -> Result<()> {
        let columns = &walk.at.problem.columns;
        match best_in(walk, columns[self.turn % columns.len()])? {
            Some(best) if best.change < -NOISE => {
                walk.accept(best)?;
                self.idle = 0;
            }
            _ => self.idle += 1,
        }
        self.turn += 1;
        if self.idle == columns.len() {
            walk.offer(true)?;
            walk.reshuffle()?;
            self.idle = 0;
        }
        Ok(())
    }
}

/// The best move of a column, or of as many as the budget allows.
fn best_in<T: Tracker>(walk: &mut Walk<T>, column: usize) -> Result<Option<Candidate<T::Sums>>> {
    let values = walk.at.design.values;
    let mut best: Option<Candidate<T::Sums>> = None;
    for first in values.fixed..values.n {
        walk.clock.check_if_slow()?;
        for second in first..values.n {
            let Some(step) = walk
                .at
                .moves
                .between(&walk.at.design, column, first, second)
            else {
                continue;
            };
            if !walk.clock.proceed()? {
                return Ok(best);
            }
            let candidate = walk.evaluate(step)?;
            if best.is_none_or(|best| candidate.change < best.change) {
                best = Some(candidate);
            }
        }
    }
    Ok(best)
}

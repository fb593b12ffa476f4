//! The columnwise-pairwise algorithm of Li and Wu (1997): the best exchange of each column in
//! turn, until none gains; then a new random start.

use super::walk::{Candidate, NOISE, Walk};
use crate::Result;
use crate::criterion::Criterion;

pub fn run<C: Criterion>(walk: &mut Walk<C>) -> Result<()> {
    let columns = walk.state.columns.clone();
    let mut idle = 0;
    for &column in columns.iter().cycle() {
        match best_in(walk, column)? {
            None => break,
            Some(best) if best.change < -NOISE => {
                walk.accept(best)?;
                idle = 0;
            }
            Some(_) => idle += 1,
        }
        if idle == columns.len() {
            walk.offer(true, walk.state.clock.job)?;
            walk.reshuffle()?;
            idle = 0;
        }
    }
    Ok(())
}

/// The best move of a column, or of as many as the budget allows.
fn best_in<C: Criterion>(walk: &mut Walk<C>, column: usize) -> Result<Option<Candidate<C::Sums>>> {
    let values = walk.state.design.values;
    let mut best: Option<Candidate<C::Sums>> = None;
    for first in values.fixed..values.n {
        walk.state.clock.check_if_slow()?;
        for second in first..values.n {
            let Some(step) = walk
                .state
                .moves
                .between(&walk.state.design, column, first, second)
            else {
                continue;
            };
            if !walk.proceed()? {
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

//! Which arrays can be built, and how.
//!
//! The order in which constructions are tried decides the array that a size gets, and so the
//! samplers' streams, which are a promise. A new construction must only take sizes that had none.

mod catalogue;
mod compose;
mod levels;
mod sizes;

use std::collections::HashMap;
use std::sync::Arc;

use super::integer::divisors;
use super::recipe::{Kind, Recipe};
use crate::{Job, Result, ensure};
use levels::Levels;

/// The most runs and columns that may be planned.
const MOST_RUNS: usize = 1 << 27;
const MOST_COLUMNS: usize = 1 << 16;

/// Finds recipes, and remembers what it has tried.
pub struct Planner<'a> {
    job: &'a Job,
    /// Larger arrays are not considered.
    limit: usize,
    tried: HashMap<(Levels, usize, usize), Option<Recipe>>,
    masks: HashMap<(usize, usize, usize), Arc<[u32]>>,
}

impl<'a> Planner<'a> {
    /// A planner for arrays of at most `limit` runs.
    pub fn new(limit: usize, job: &'a Job) -> Self {
        Self {
            job,
            limit: limit.min(MOST_RUNS),
            tried: HashMap::new(),
            masks: HashMap::new(),
        }
    }

    /// An array whose columns have `counts` symbols, in `runs` runs or else in the fewest.
    pub fn plan(
        &mut self,
        counts: &[usize],
        strength: usize,
        runs: Option<usize>,
    ) -> Result<Option<Recipe>> {
        let levels = request(counts.iter().map(|&q| (q, 1)), strength)?;
        let runs = match runs {
            Some(runs) => Some(runs),
            None => self.fewest(&levels, strength)?,
        };
        match runs {
            Some(runs) if (1..=self.limit).contains(&runs) => self.stacked(&levels, strength, runs),
            _ => Ok(None),
        }
    }

    /// An array of `runs` runs, from as few copies of a smaller one as can be.
    fn stacked(&mut self, levels: &Levels, strength: usize, runs: usize) -> Result<Option<Recipe>> {
        self.job.check()?;
        let stack = |base: Recipe| match base.runs() == runs {
            true => base,
            false => Recipe::new(runs, Kind::Stack { base, strength }),
        };
        if let Some(all) = levels.product().filter(|&all| runs.is_multiple_of(all)) {
            return Ok(Some(stack(Recipe::new(all, Kind::Factorial))));
        }
        let Some(step) = levels
            .step(strength)
            .filter(|&step| runs.is_multiple_of(step))
        else {
            return Ok(None);
        };
        if strength == 1 {
            return Ok(Some(Recipe::new(runs, Kind::Balanced)));
        }
        let bound = levels.bound(strength);
        let sizes = divisors(runs / step)
            .into_iter()
            .rev()
            .map(|times| times * step);
        for size in sizes.take_while(|&size| size >= bound) {
            if let Some(base) = self.single(levels, strength, size)? {
                return Ok(Some(stack(base)));
            }
        }
        Ok(None)
    }

    /// An array of `runs` runs, a multiple of the step, for `2 <= strength < columns`.
    fn single(&mut self, levels: &Levels, strength: usize, runs: usize) -> Result<Option<Recipe>> {
        let key = (levels.clone(), strength, runs);
        if let Some(known) = self.tried.get(&key) {
            return Ok(known.clone());
        }
        let mut kind = match *levels.groups() {
            [(q, d)] => self.listed(q, d, strength, runs)?,
            _ => None,
        };
        if kind.is_none() {
            kind = self.composed(levels, strength, runs)?;
        }
        let recipe = kind.map(|kind| Recipe::new(runs, kind));
        self.tried.insert(key, recipe.clone());
        Ok(recipe)
    }
}

/// The levels to plan for. With one symbol count q the runs are a multiple of `q^strength`, also
/// when there are fewer columns than that.
fn request(
    groups: impl Iterator<Item = (usize, usize)> + Clone,
    strength: usize,
) -> Result<Levels> {
    ensure!(
        (1..=32).contains(&strength),
        "strength is {strength}; use 1 to 32"
    );
    ensure!(
        groups
            .clone()
            .all(|(q, d)| (2..=MOST_RUNS).contains(&q) && d <= MOST_COLUMNS),
        "a column needs 2 to {MOST_RUNS} symbols"
    );
    let levels: Levels = groups.collect();
    ensure!(
        (1..=MOST_COLUMNS).contains(&levels.columns()),
        "use 1 to {MOST_COLUMNS} columns"
    );
    Ok(match *levels.groups() {
        [(q, d)] => Levels::uniform(q, d.max(strength)),
        _ => levels,
    })
}

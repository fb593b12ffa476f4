//! Well-spread runs in a region: under constraints, in a mixture, or among candidates.
//!
//! The columns fall into [`Block`]s that no constraint joins. Each has a pool of feasible points,
//! and a polytope in which runs may step where its constraints are linear. The loss is
//! `log phi_p + w log mismatch`, where the mismatch from the [`Region`]'s own distributions takes
//! the place of the discrepancy from the cube.

mod anneal;
mod crowding;
mod entropy;
mod farthest;
mod gaps;
mod loss;
mod margin;
mod mismatch;
mod moves;
mod pool;
mod region;
mod runs;
mod spacing;
mod tuning;

pub use gaps::{Form, Gaps};
pub use pool::{Block, Branch};
pub use region::{Feature, Pair, Region};
pub use runs::Selection;
pub use tuning::Tuning;

use crate::driver::{Clock, Cost, Engine, Score};
use crate::engine::exchange::Criterion;
use crate::metrics::Points;
use crate::{Job, Result, Rng, ensure};
use anneal::Annealing;
use loss::Loss;
use runs::Runs;

/// The p of phi_p, where the goal has none of its own.
const P: f64 = 20.0;
/// The default budget's ceiling, in modelled seconds, unless that leaves a run too few moves.
const LONGEST: f64 = 1.0;
const FEWEST_MOVES: f64 = 20.0;
/// The ceiling that holds even then.
const VERY_LONGEST: f64 = 30.0;

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Goal {
    Representative,
    AllRound,
    Maximin,
    PhiP(f64),
    MaxPro,
    Entropy,
}

pub struct Select {
    pub goal: Goal,
    pub gaps: Gaps,
    pub blocks: Vec<Block>,
    /// The runs that stay, row-major in the unit cube, with NaN for an inactive factor.
    pub old: Vec<f64>,
    /// How many of them, at the top, lie outside the region. They only keep new runs away.
    pub outside: usize,
    /// The distributions to follow, if any.
    pub region: Option<Region>,
    /// For each block, the points of its pool to start from.
    pub start: Option<Vec<Vec<u32>>>,
    /// The share of the cooling that the start has behind it.
    pub cooled: f64,
    /// What gives a design's value, over the columns that have a weight. Without it, the loss does.
    pub criterion: Option<Box<dyn Criterion>>,
    pub tuning: Tuning,
}

impl Select {
    /// Refuses parts that do not fit together.
    pub fn checked(self) -> Result<Self> {
        let mut columns: Vec<_> = self
            .blocks
            .iter()
            .flat_map(|block| block.columns.clone())
            .collect();
        columns.sort_unstable();
        let d = self.d();
        ensure!(
            d > 0 && columns.into_iter().eq(0..d) && self.gaps.nominal.len() == d,
            "each column must be in one block, and have a weight"
        );
        ensure!(
            self.old.len().is_multiple_of(d) && self.outside <= self.old.len() / d,
            "the old runs must have a column per weight"
        );
        let new = self.new_runs();
        ensure!(
            new > 0 && self.blocks.iter().all(|block| runs_of(block) == new),
            "every block must share out the same number of runs"
        );
        let fits = |(origins, block): (&Vec<u32>, &Block)| {
            origins.len() == new && origins.iter().all(|&point| (point as usize) < block.size())
        };
        ensure!(
            self.start
                .as_ref()
                .is_none_or(|start| start.len() == self.blocks.len()
                    && start.iter().zip(&self.blocks).all(fits)),
            "the start must name a point of each pool for each run"
        );
        Ok(self)
    }

    fn d(&self) -> usize {
        self.gaps.weights.len()
    }

    fn new_runs(&self) -> usize {
        runs_of(&self.blocks[0])
    }

    fn p(&self) -> f64 {
        match self.goal {
            Goal::PhiP(p) => p,
            Goal::MaxPro => 2.0 * self.d() as f64,
            _ => P,
        }
    }

    /// Whether the least gap ranks designs, and the loss only steers.
    fn by_least_gap(&self) -> bool {
        self.goal == Goal::Maximin && self.region.is_none()
    }

    fn rank(&self, runs: &Runs, loss: f64, job: &Job) -> Result<[f64; 2]> {
        Ok(match self.by_least_gap() {
            true => [-self.gaps.least(runs, job)?, loss],
            false => [loss, 0.0],
        })
    }
}

fn runs_of(block: &Block) -> usize {
    block.branches.iter().map(|branch| branch.runs).sum()
}

impl<'a> Engine for &'a Select {
    type State = Annealing<'a>;
    type Design = Selection;

    fn cost(&self) -> Cost {
        let (new, d) = (self.new_runs() as f64, self.d() as f64);
        let rows = self.new_runs() + self.old.len() / self.d();
        let n = rows as f64;
        let polytope = |block: &Block| block.branches[0].polytope.cost();
        let rows_cost = self.blocks.iter().map(polytope).max().unwrap_or(0) as f64;
        let mut exchange = 2e-7 + 1e-9 * rows_cost + 1e-8 * d + 2e-10 * n * (d + 8.0);
        let mut score = 1e-7 * n * d + 4e-10 * n * n * (d + 4.0);
        if self.goal == Goal::Entropy {
            exchange += 1e-8 * n + 3e-10 * n * n;
            score += 2e-8 * n * n + 1e-10 * n * n * n;
        }
        let mut wanted = 4000.0 + self.tuning.moves * new * d.min(10.0);
        let steps = |block: &Block| block.branches.iter().any(Branch::can_step);
        if self.region.is_none() && self.blocks.iter().any(steps) {
            wanted *= self.tuning.packing;
        }
        let fewest = (FEWEST_MOVES * new).min(VERY_LONGEST / exchange);
        let default_exchanges = wanted.min(LONGEST / exchange).max(fewest).round();
        Cost {
            rows,
            exchange,
            score,
            default_exchanges,
        }
    }

    fn is_trivial(&self) -> bool {
        let can_exchange = self.blocks.len() > 1 && self.new_runs() > 1;
        !can_exchange && !self.blocks.iter().any(Block::can_change)
    }

    fn start(&self, rng: Rng, _: &mut Clock, _: &Job) -> Result<Annealing<'a>> {
        Annealing::new(self, rng)
    }

    fn step(&self, state: &mut Annealing<'a>, clock: &mut Clock) -> Result<bool> {
        state.visit(clock).map(|()| true)
    }

    fn best(&self, state: &mut Annealing<'a>, job: &Job) -> Result<Selection> {
        Ok(state.best(job))
    }

    fn score(&self, selection: &Selection, job: &Job) -> Result<Score> {
        let runs = Runs::new(&self.old, &self.blocks, selection)?;
        let loss = Loss::new(self, self.p(), &runs, job)?.value();
        let rank = self.rank(&runs, loss, job)?;
        let Some(criterion) = &self.criterion else {
            return Ok(Score {
                value: libm::exp(loss),
                rank,
            });
        };
        let columns: Vec<_> = (0..runs.d)
            .filter(|&k| self.gaps.weights[k] > 0.0)
            .collect();
        let entry = |run, k: usize| {
            Some(runs.at(run, columns[k]))
                .filter(|x| !x.is_nan())
                .unwrap_or(0.5)
        };
        let mut points = Points::from_fn(runs.n, columns.len(), entry)?;
        points.nominal = columns.iter().map(|&k| self.gaps.nominal[k]).collect();
        Ok(Score {
            value: criterion.score(&points, job)?.value,
            rank,
        })
    }
}

#[cfg(test)]
mod tests;

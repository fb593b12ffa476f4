//! The feasible points that a search starts from and jumps to.

use std::ops::Range;

use crate::region::Polytope;
use crate::{Job, Result, Rng, ensure, memory};

/// One branch of a block: a set of active factors, say. A run never leaves its branch.
#[derive(Debug, Clone)]
pub struct Branch {
    pub polytope: Polytope,
    /// Whether every point of the polytope is feasible, so that runs may step within it.
    pub complete: bool,
    /// Its points in the pool.
    pub points: Range<usize>,
    /// The number of new runs that it gets.
    pub runs: usize,
}

impl Branch {
    pub fn can_step(&self) -> bool {
        self.complete && self.polytope.can_move()
    }
}

/// Columns that constraints tie together. Whatever the other blocks hold, a run stays feasible.
#[derive(Debug, Clone)]
pub struct Block {
    pub columns: Vec<usize>,
    pub branches: Vec<Branch>,
    /// Whether the pool is the runs' values, which then only change places.
    pub exact: bool,
    /// Row-major, in the coordinates of each point's branch.
    pool: Vec<f64>,
    /// Each branch's points in the order of a k-d tree's leaves, in which neighbours lie close.
    order: Vec<u32>,
    /// The inverse of `order`.
    places: Vec<u32>,
}

impl Block {
    pub fn new(
        columns: Vec<usize>,
        branches: Vec<Branch>,
        pool: Vec<f64>,
        exact: bool,
        job: &Job,
    ) -> Result<Self> {
        let mut end = 0;
        for branch in &branches {
            ensure!(
                branch.points.start == end
                    && branch.points.end > end
                    && branch.polytope.axes.len() == columns.len(),
                "each branch needs points of its own, and an axis per column"
            );
            end = branch.points.end;
        }
        ensure!(
            !columns.is_empty() && end > 0 && pool.len() == end * columns.len(),
            "the pool must hold the branches' points"
        );
        let (order, places) = (Vec::new(), memory::filled(0, end)?);
        let mut block = Self {
            columns,
            branches,
            exact,
            pool,
            order,
            places,
        };
        let mut keyed = memory::collected((0..end as u32).map(|point| (0.0, point)))?;
        // Where nearly every point is a run, no order is of any use.
        for branch in block
            .branches
            .iter()
            .filter(|branch| 4 * branch.points.len() > 5 * branch.runs)
        {
            block.sort(branch, &mut keyed[branch.points.clone()], job)?;
        }
        block.order = memory::collected(keyed.iter().map(|entry| entry.1))?;
        for (place, &point) in block.order.iter().enumerate() {
            block.places[point as usize] = place as u32;
        }
        Ok(block)
    }

    /// Halves `points` across their widest axis, and so on within the halves.
    fn sort(&self, branch: &Branch, points: &mut [(f64, u32)], job: &Job) -> Result<()> {
        // A branch that can step needs the order only for its start.
        let leaf = if branch.can_step() {
            branch.points.len() / branch.runs.max(1)
        } else {
            4
        };
        if points.len() <= leaf.max(1) || self.exact {
            return Ok(());
        } else if points.len() > 1000 {
            job.check()?;
        }
        let width = |k: usize| {
            let some = points
                .iter()
                .step_by(points.len().div_ceil(8))
                .map(|entry| self.point(entry.1)[k]);
            let (low, high) = some.fold((f64::MAX, f64::MIN), |(a, b), z| (a.min(z), b.max(z)));
            let axis = &branch.polytope.axes[k];
            if low < high {
                axis.unit(high) - axis.unit(low)
            } else {
                0.0
            }
        };
        let widths = (0..self.columns.len()).map(|k| (k, width(k)));
        let (widest, _) = widths.fold((0, 0.0), |x, y| if y.1 > x.1 { y } else { x });
        points
            .iter_mut()
            .for_each(|entry| entry.0 = self.point(entry.1)[widest]);
        let middle = points.len() / 2;
        points.select_nth_unstable_by(middle, |a, b| a.0.total_cmp(&b.0));
        let (lower, upper) = points.split_at_mut(middle);
        self.sort(branch, lower, job)?;
        self.sort(branch, upper, job)
    }

    pub fn size(&self) -> usize {
        self.places.len()
    }

    #[inline]
    pub fn point(&self, point: u32) -> &[f64] {
        &self.pool[point as usize * self.columns.len()..][..self.columns.len()]
    }

    #[inline]
    pub fn branch_number(&self, point: u32) -> usize {
        self.branches
            .partition_point(|branch| branch.points.end <= point as usize)
    }

    #[inline]
    pub fn branch(&self, point: u32) -> &Branch {
        &self.branches[self.branch_number(point)]
    }

    /// Whether a run's values in this block can change other than by an exchange with another's.
    pub fn can_change(&self) -> bool {
        let open = |branch: &Branch| branch.can_step() || branch.points.len() > branch.runs;
        !self.exact
            && self
                .branches
                .iter()
                .any(|branch| branch.runs > 0 && open(branch))
    }

    /// A point for each new run, in random order: one from each of equally many leaves.
    pub fn stratified(&self, rng: &mut Rng) -> Vec<u32> {
        let mut points = Vec::new();
        for branch in &self.branches {
            let order = &self.order[branch.points.clone()];
            for run in 0..branch.runs {
                let edge =
                    |run: usize| (run as u64 * order.len() as u64 / branch.runs as u64) as usize;
                points.push(order[edge(run) + rng.below(edge(run + 1) - edge(run))]);
            }
        }
        rng.shuffle(&mut points);
        points
    }

    /// A point of the same branch: any, or one that is likely to be near.
    #[inline]
    pub fn other(&self, point: u32, near: bool, rng: &mut Rng) -> u32 {
        let points = &self.branch(point).points;
        let sizes = (usize::BITS - points.len().leading_zeros()) as usize;
        let span = if near {
            4 << rng.below(sizes)
        } else {
            points.len()
        }
        .min(points.len());
        let place = self.places[point as usize] as usize;
        let first = place
            .saturating_sub(span / 2)
            .clamp(points.start, points.end - span);
        self.order[first + rng.below(span)]
    }
}

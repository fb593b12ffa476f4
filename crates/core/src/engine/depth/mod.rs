//! Exchanges within columns that bring the rows' inner probabilities to `i / (n - 1)`.
//!
//! Annealing minimises `sum_i (p_i - t_i)^2 + weight * sum_{k<l} (c_kl - rho_kl)^2`, with `p` the
//! inner probabilities, `t` their targets, and `c` and `rho` the correlations of the design and
//! of the distribution.

mod rows;

use fearless_simd::{Simd, dispatch};

use crate::correlation::{CorrelationErrors, rearranged, sorted, standardise};
use crate::depth::{Reference, mean_distances};
use crate::driver::{Clock, Cost, Engine, Score};
use crate::memory::{collected, filled};
use crate::{Job, Result, Rng, ensure, fitted};
use rows::{Rows, whiten};

/// What a mean squared error in the correlations costs, against one in the probabilities.
const WEIGHT: f64 = 0.015;
/// The temperature falls in this many steps.
const STAGES: f64 = 50.0;

struct Tuning {
    /// The first and the last temperature.
    hot: f64,
    cold: f64,
    /// The modelled seconds of an exchange.
    exchange: f64,
    /// The exchanges at an effort of 1.
    budget: f64,
}

impl Tuning {
    fn new(n: usize, d: usize, references: usize) -> Self {
        let (exchange, cells) = (0.5e-9 * (references + d + 100) as f64, (n * d) as f64);
        let affordable = fitted("depth_seconds", 0.5) / exchange;
        Self {
            hot: fitted("depth_hot", 0.1) / n as f64,
            cold: fitted("depth_cold", 1e-5) / n as f64,
            exchange,
            budget: affordable.clamp(30.0 * cells, 4000.0 * cells),
        }
    }
}

/// The distribution that the design is to represent. Matrices are row-major.
#[derive(Debug)]
pub struct Goal<'a> {
    /// d x r: it takes a point to the coordinates of the reference.
    pub whitening: &'a [f64],
    pub reference: &'a Reference,
    /// The mean distances to the reference at evenly spaced inner probabilities from 0 to 1.
    pub knots: &'a [f32],
    /// d x d.
    pub correlation: &'a [f64],
}

impl Goal<'_> {
    /// In single precision, distances that differ by rounding alone are equal.
    #[inline(always)]
    fn inner_probability(&self, distance: f64) -> f64 {
        let distance = distance as f32;
        let above = self.knots.partition_point(|&knot| knot < distance);
        if above == 0 || above == self.knots.len() {
            return above.min(1) as f64;
        }
        let (low, high) = (self.knots[above - 1], self.knots[above]);
        ((above - 1) as f64 + f64::from((distance - low) / (high - low)))
            / (self.knots.len() - 1) as f64
    }
}

pub struct Problem<'a> {
    n: usize,
    d: usize,
    points: &'a [f64],
    goal: Goal<'a>,
    tuning: Tuning,
    /// The input's. The correlations are to end no further off than they began.
    errors: CorrelationErrors,
}

impl<'a> Problem<'a> {
    /// The search starts from the n x d `points`.
    pub fn new(points: &'a [f64], goal: Goal<'a>, job: &Job) -> Result<Self> {
        let d = goal.correlation.len().isqrt();
        let n = points.len() / d.max(1);
        ensure!(
            [points.len(), goal.correlation.len(), goal.whitening.len()]
                == [n * d, d * d, d * goal.reference.d]
                && n * d > 0
                && u32::try_from(n).is_ok()
                && goal.knots.len() > 1,
            "the points and the goal differ in shape"
        );
        let mut scores = collected(points.iter().copied())?;
        standardise(&mut scores, d, job)?;
        let errors = CorrelationErrors::new(scores, goal.correlation, &Vec::from_iter(0..d), job)?;
        let tuning = Tuning::new(n, d, goal.reference.count);
        Ok(Self {
            n,
            d,
            points,
            goal,
            tuning,
            errors,
        })
    }

    fn pairs(&self) -> f64 {
        (self.d * (self.d - 1) / 2).max(1) as f64
    }

    /// Sorted order is the assignment with the least squared error.
    fn targets(&self, inner: &[f64]) -> Result<Vec<f64>> {
        let mut targets = filled(0.0, self.n)?;
        for (rank, row) in sorted(0..self.n, |row| inner[row])?.into_iter().enumerate() {
            targets[row as usize] = rank as f64 / (self.n - 1).max(1) as f64;
        }
        Ok(targets)
    }
}

pub struct State {
    /// For each entry, the row of the input that it comes from.
    sources: Vec<u32>,
    rng: Rng,
    /// It takes long to set up, so the first step does that.
    annealing: Option<Annealing>,
}

struct Annealing {
    rows: Rows,
    errors: CorrelationErrors,
    /// Per column, the rows from its lowest value to its highest.
    by_rank: Vec<Vec<u32>>,
    inner: Vec<f64>,
    targets: Vec<f64>,
    stage: f64,
    temperature: f64,
    weight: f64,
}

impl Annealing {
    fn new(problem: &Problem, job: &Job) -> Result<Self> {
        let Problem {
            n,
            d,
            points,
            ref goal,
            ..
        } = *problem;
        let rows = Rows::new(points, goal.whitening, goal.reference, job)?;
        let distance = |row| dispatch!(job.isa, simd => rows.probe(simd, row, 0, 0.0));
        Ok(Self {
            errors: problem.errors.try_clone()?,
            by_rank: job.map(d, |k| sorted(0..n, |row| points[row * d + k]))?,
            inner: collected((0..n).map(|row| goal.inner_probability(distance(row))))?,
            targets: Vec::new(),
            stage: -1.0,
            temperature: 0.0,
            weight: WEIGHT * n as f64 / problem.pairs(),
            rows,
        })
    }

    /// Goes to the stage for this share of the budget.
    fn cool(&mut self, problem: &Problem, progress: f64) -> Result<()> {
        let (stage, Tuning { hot, cold, .. }) = ((progress * STAGES).floor(), &problem.tuning);
        if stage > self.stage {
            if stage >= STAGES / 2.0 && self.errors.squares() > problem.errors.squares() {
                self.weight *= 3.0;
            }
            self.temperature = hot * libm::pow(cold / hot, stage / (STAGES - 1.0));
            (self.stage, self.targets) = (stage, problem.targets(&self.inner)?);
        }
        Ok(())
    }

    /// Exchanges two entries of column `k`, if that raises the objective by less than a threshold.
    #[inline(always)]
    fn attempt<S: Simd>(
        &mut self,
        simd: S,
        problem: &Problem,
        k: usize,
        sources: &mut [u32],
        rng: &mut Rng,
    ) {
        let Problem { n, d, points, .. } = *problem;
        // Distances in rank of every order of size: far ones travel, near ones refine.
        let reach = ((n - 1) >> rng.below(n.ilog2() as usize)).max(1);
        let gap = 1 + rng.below(reach);
        let (rank, threshold) = (rng.below(n - gap), self.temperature * rng.uniform());
        let (a, b) = (
            self.by_rank[k][rank] as usize,
            self.by_rank[k][rank + gap] as usize,
        );
        let value = |row: usize| points[sources[row * d + k] as usize * d + k];
        let delta = value(b) - value(a);
        if delta == 0.0 {
            return;
        }
        let error = |row: usize, p: f64| (p - self.targets[row]) * (p - self.targets[row]);
        // The new errors only add to this, so most exchanges fail before both are known.
        let mut change = self.weight * self.errors.probe(&[k], a, b);
        change -= error(a, self.inner[a]) + error(b, self.inner[b]);
        let mut inner = [0.0; 2];
        for (i, &(row, delta)) in [(a, delta), (b, -delta)].iter().enumerate() {
            if change >= threshold {
                return;
            }
            inner[i] = problem
                .goal
                .inner_probability(self.rows.probe(simd, row, k, delta));
            change += error(row, inner[i]);
        }
        if change < threshold {
            self.errors.commit(&[k], a, b);
            self.rows.commit(a, k, delta);
            self.rows.commit(b, k, -delta);
            [self.inner[a], self.inner[b]] = inner;
            sources.swap(a * d + k, b * d + k);
            self.by_rank[k].swap(rank, rank + gap);
        }
    }
}

impl Engine for Problem<'_> {
    type State = State;
    /// For each entry in row-major order, the row that its value comes from.
    type Design = Vec<u32>;

    fn cost(&self) -> Cost {
        let (references, d) = (self.goal.reference.count as f64, self.d as f64);
        Cost {
            rows: self.n,
            exchange: self.tuning.exchange,
            score: self.n as f64 * (100e-9 + references * (1e-9 + 0.1e-9 * d) + 0.5e-9 * d * d),
            default_exchanges: self.tuning.budget,
        }
    }

    fn is_trivial(&self) -> bool {
        self.n < 2 || self.d < 2
    }

    fn start(&self, rng: Rng, _: &mut Clock, _: &Job) -> Result<State> {
        let sources = collected((0..self.n * self.d).map(|cell| (cell / self.d) as u32))?;
        Ok(State {
            sources,
            rng,
            annealing: None,
        })
    }

    fn step(&self, state: &mut State, clock: &mut Clock) -> Result<bool> {
        let annealing = match &mut state.annealing {
            Some(annealing) => annealing,
            none => none.insert(Annealing::new(self, clock.job)?),
        };
        annealing.cool(self, clock.progress())?;
        if (clock.spent / self.d as u64).is_multiple_of(self.n as u64) {
            annealing.targets = self.targets(&annealing.inner)?;
        }
        dispatch!(clock.job.isa, simd => for k in 0..self.d {
            annealing.attempt(simd, self, k, &mut state.sources, &mut state.rng);
        });
        clock.spend(self.d as u64);
        Ok(true)
    }

    fn best(&self, state: &mut State, _: &Job) -> Result<Vec<u32>> {
        collected(state.sources.iter().copied())
    }

    /// The root of the objective's mean. Squared errors of the correlations count in full where
    /// they exceed the input's.
    fn score(&self, sources: &Vec<u32>, job: &Job) -> Result<Score> {
        let Self { n, d, ref goal, .. } = *self;
        let (points, rank) = (rearranged(self.points, d, sources)?, goal.reference.d);
        let (mut whitened, mut inner) = (filled(0.0, n * rank)?, filled(0.0, n)?);
        for (point, z) in points.chunks(d).zip(whitened.chunks_mut(rank)) {
            job.check()?;
            whiten(point, goal.whitening, z);
        }
        mean_distances(&whitened, goal.reference, &mut inner, job)?;
        inner
            .iter_mut()
            .for_each(|x| *x = goal.inner_probability(*x));
        let misses = self.targets(&inner)?.into_iter().zip(&inner);
        let depths = misses.map(|(t, p)| (p - t) * (p - t)).sum::<f64>() / n as f64;
        let scores = rearranged(self.errors.scores(), d, sources)?;
        let squares =
            CorrelationErrors::new(scores, goal.correlation, &Vec::from_iter(0..d), job)?.squares();
        let excess = (squares - self.errors.squares()).max(0.0);
        let value = (depths + (WEIGHT * squares + excess) / self.pairs()).sqrt();
        // Rounding must not choose among designs that are equally good.
        Ok(Score::of(f64::from(value as f32)))
    }
}

//! Exchanges within columns that bring the rows' inner probabilities to `i / (n - 1)`.
//!
//! Annealing minimises `sum_i (p_i - t_i)^2 + weight * sum_{k<l} (c_kl - rho_kl)^2`, with `p` the
//! inner probabilities, `t` their targets, and `c` and `rho` the correlations of the design and
//! of the distribution.

use fearless_simd::{Simd, dispatch};

use super::distance::Reference;
use super::rows::Rows;
use crate::{Job, Result, Rng, ensure, memory};

const STAGES: usize = 50;
/// The first and the last temperature, times n.
const HOT: f64 = 0.1;
const COLD: f64 = 1e-5;
/// What a mean squared error in the correlations costs, against one in the probabilities.
const WEIGHT: f64 = 0.015;

/// The distribution that the design is to represent. Matrices are row-major.
#[derive(Debug)]
pub struct Goal<'a> {
    /// d x r: it takes a point to the coordinates of the reference.
    pub whitening: &'a [f64],
    pub reference: &'a Reference,
    /// The mean distances to the reference at evenly spaced inner probabilities from 0 to 1.
    pub knots: &'a [f64],
    /// d x d.
    pub correlation: &'a [f64],
}

impl Goal<'_> {
    #[inline(always)]
    fn inner_probability(&self, distance: f64) -> f64 {
        let above = self.knots.partition_point(|&knot| knot < distance);
        if above == 0 || above == self.knots.len() {
            return above.min(1) as f64;
        }
        let (low, high) = (self.knots[above - 1], self.knots[above]);
        ((above - 1) as f64 + (distance - low) / (high - low)) / (self.knots.len() - 1) as f64
    }
}

/// Tries `exchanges` exchanges on the n x d `points`, and returns for each entry of the new design
/// the row of `points` that it comes from.
pub fn exchange(
    points: &[f64],
    goal: &Goal,
    exchanges: usize,
    seed: u64,
    job: &Job,
) -> Result<Vec<usize>> {
    let d = goal.correlation.len().isqrt();
    ensure!(
        d > 0
            && goal.correlation.len() == d * d
            && goal.whitening.len() == d * goal.reference.d
            && points.len().is_multiple_of(d)
            && goal.knots.len() > 1,
        "the points and the goal differ in shape"
    );
    if points.len() < 2 * d || d < 2 {
        return memory::collected((0..points.len()).map(|cell| cell / d));
    }
    let mut search = Search::new(points, d, goal, job)?;
    let mut rng = Rng::new(seed);
    dispatch!(job.isa, simd => search.anneal(simd, exchanges, &mut rng, job))?;
    Ok(search.sources)
}

struct Search<'a> {
    n: usize,
    d: usize,
    points: &'a [f64],
    goal: &'a Goal<'a>,
    rows: Rows,
    sources: Vec<usize>,
    /// Per column, the rows from its lowest value to its highest.
    by_rank: Vec<usize>,
    /// The design with columns of mean 0 and length 1, whose products are its correlations.
    scores: Vec<f64>,
    /// `c - rho`, with a zero diagonal.
    misses: Vec<f64>,
    inner: Vec<f64>,
    targets: Vec<f64>,
}

impl<'a> Search<'a> {
    fn new(points: &'a [f64], d: usize, goal: &'a Goal<'a>, job: &Job) -> Result<Self> {
        let n = points.len() / d;
        let mut by_rank = memory::collected((0..n * d).map(|cell| cell % n))?;
        let mut scores = memory::filled(0.0, n * d)?;
        for (k, ranks) in by_rank.chunks_mut(n).enumerate() {
            job.check()?;
            let at = |row: usize| points[row * d + k];
            ranks.sort_by(|&a, &b| at(a).total_cmp(&at(b)));
            let mean = (0..n).map(at).sum::<f64>() / n as f64;
            let squares: f64 = (0..n).map(|row| (at(row) - mean) * (at(row) - mean)).sum();
            if at(ranks[0]) < at(ranks[n - 1]) && squares > 0.0 {
                (0..n).for_each(|row| scores[row * d + k] = (at(row) - mean) / squares.sqrt());
            }
        }
        let mut misses = memory::collected(goal.correlation.iter().map(|rho| -rho))?;
        for row in scores.chunks(d) {
            job.check()?;
            for (line, a) in misses.chunks_mut(d).zip(row) {
                line.iter_mut()
                    .zip(row)
                    .for_each(|(miss, b)| *miss += a * b);
            }
        }
        misses
            .iter_mut()
            .step_by(d + 1)
            .for_each(|miss| *miss = 0.0);
        Ok(Self {
            n,
            d,
            points,
            goal,
            rows: Rows::new(points, goal.whitening, goal.reference, job)?,
            sources: memory::collected((0..n * d).map(|cell| cell / d))?,
            by_rank,
            scores,
            misses,
            inner: memory::filled(0.0, n)?,
            targets: memory::filled(0.0, n)?,
        })
    }

    #[inline(always)]
    fn anneal<S: Simd>(
        &mut self,
        simd: S,
        exchanges: usize,
        rng: &mut Rng,
        job: &Job,
    ) -> Result<()> {
        let (n, d) = (self.n, self.d);
        for row in 0..n {
            self.inner[row] = self
                .goal
                .inner_probability(self.rows.probe(simd, row, 0, 0.0));
        }
        let allowed = self.correlation_error();
        let mut weight = WEIGHT * n as f64 / (d * (d - 1) / 2) as f64;
        for stage in 0..STAGES {
            // The correlations are to end no further off than they began.
            if stage >= STAGES / 2 && self.correlation_error() > allowed {
                weight *= 3.0;
            }
            let cooled = libm::pow(COLD / HOT, stage as f64 / (STAGES - 1) as f64);
            for step in 0..exchanges / STAGES {
                job.check()?;
                if step % (n * d) == 0 {
                    self.assign_targets()?;
                }
                // Distances in rank of every order of size: far ones travel, near ones refine.
                let reach = ((n - 1) >> rng.below(n.ilog2() as usize)).max(1);
                let gap = 1 + rng.below(reach);
                let rank = rng.below(n - gap);
                let threshold = HOT * cooled / n as f64 * rng.uniform();
                self.attempt(simd, step % d, [rank, rank + gap], weight, threshold);
            }
        }
        Ok(())
    }

    fn correlation_error(&self) -> f64 {
        self.misses.iter().map(|miss| miss * miss).sum()
    }

    /// Sorted order is the assignment with the least squared error.
    fn assign_targets(&mut self) -> Result<()> {
        let mut order = memory::collected(0..self.n)?;
        order.sort_by(|&a, &b| self.inner[a].total_cmp(&self.inner[b]));
        for (rank, row) in order.into_iter().enumerate() {
            self.targets[row] = rank as f64 / (self.n - 1) as f64;
        }
        Ok(())
    }

    /// Exchanges two ranks of column `k`, if that raises the objective by less than `threshold`.
    #[inline(always)]
    fn attempt<S: Simd>(
        &mut self,
        simd: S,
        k: usize,
        ranks: [usize; 2],
        weight: f64,
        threshold: f64,
    ) {
        let (n, d) = (self.n, self.d);
        let [a, b] = [
            self.by_rank[k * n + ranks[0]],
            self.by_rank[k * n + ranks[1]],
        ];
        let value = |row: usize| self.points[self.sources[row * d + k] * d + k];
        let delta = value(b) - value(a);
        if delta == 0.0 {
            return;
        }
        let step = self.scores[b * d + k] - self.scores[a * d + k];
        let shift = |l: usize| step * (self.scores[a * d + l] - self.scores[b * d + l]);
        let others = || (0..k).chain(k + 1..d);
        let growth: f64 = others()
            .map(|l| shift(l) * (2.0 * self.misses[k * d + l] + shift(l)))
            .sum();
        let error = |row: usize, p: f64| (p - self.targets[row]) * (p - self.targets[row]);

        // The new errors only add to this, so most exchanges fail before both are known.
        let mut change = weight * growth - error(a, self.inner[a]) - error(b, self.inner[b]);
        let mut inner = [0.0; 2];
        for (p, (row, delta)) in inner.iter_mut().zip([(a, delta), (b, -delta)]) {
            if change >= threshold {
                return;
            }
            *p = self
                .goal
                .inner_probability(self.rows.probe(simd, row, k, delta));
            change += error(row, *p);
        }
        if change < threshold {
            for l in others() {
                self.misses[k * d + l] += shift(l);
                self.misses[l * d + k] = self.misses[k * d + l];
            }
            self.rows.commit(a, k, delta);
            self.rows.commit(b, k, -delta);
            [self.inner[a], self.inner[b]] = inner;
            self.scores.swap(a * d + k, b * d + k);
            self.sources.swap(a * d + k, b * d + k);
            self.by_rank.swap(k * n + ranks[0], k * n + ranks[1]);
        }
    }
}

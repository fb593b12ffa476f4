//! `-log det R`, through a run's variance given all the others: its factor in the determinant.

use super::gaps::Gaps;
use super::runs::{Change, Runs, sum};
use super::spacing::Spacing;
use crate::cholesky::Cholesky;
use crate::metrics::entropy::NUGGET;
use crate::{Job, Result, memory};

/// It takes no exchanges between runs.
pub struct Entropy<'a> {
    gaps: &'a Gaps,
    /// During a visit it lacks the visited run.
    factor: Cholesky,
    /// The run in each of its rows, with the visited one last.
    order: Vec<usize>,
    point: Vec<f64>,
    apart: Vec<f64>,
    correlations: Vec<f64>,
    /// The visited run's variance, and that of the last probe.
    variances: [f64; 2],
}

fn correlation(gap: f64) -> f64 {
    (1.0 - NUGGET) * libm::exp(-gap.min(100.0))
}

impl<'a> Entropy<'a> {
    pub fn new(gaps: &'a Gaps, runs: &Runs, job: &Job) -> Result<Self> {
        let factor = Cholesky::new(runs.n, NUGGET, job, |run, below| {
            below.fill(0.0);
            for k in 0..runs.d {
                gaps.join(k, runs.at(run, k), &runs.column(k)[run + 1..], 1.0, below);
            }
            below.iter_mut().for_each(|x| *x = correlation(*x));
        })?;
        Ok(Self {
            gaps,
            factor,
            order: (0..runs.n).collect(),
            point: vec![0.0; runs.d],
            apart: memory::filled(0.0, runs.n)?,
            correlations: memory::filled(0.0, runs.n)?,
            variances: [1.0; 2],
        })
    }

    /// The correlations of `self.point` with the factor's rows.
    fn correlate(&mut self, runs: &Runs) {
        self.gaps.to_runs(&self.point, runs, &mut self.apart);
        for (x, &run) in self.correlations.iter_mut().zip(&self.order) {
            *x = correlation(self.apart[run]);
        }
    }

    fn variance(&mut self, runs: &Runs) -> f64 {
        self.correlate(runs);
        self.factor.solve([&mut self.correlations]);
        (1.0 - sum(&self.correlations[..runs.n - 1], |x| x * x)).max(NUGGET)
    }

    /// Where all runs move a share further apart, the determinant gains about this power of it.
    fn degree(&self) -> f64 {
        2.0 * self.order.len() as f64
    }
}

impl Spacing for Entropy<'_> {
    fn loss(&self) -> f64 {
        -self.factor.log_det() / self.degree()
    }

    fn visit(&mut self, runs: &Runs, run: usize) {
        let row = self
            .order
            .iter()
            .position(|&other| other == run)
            .unwrap_or(0);
        self.factor.remove(row, &mut self.correlations);
        self.order[row..].rotate_left(1);
        runs.read(run, &mut self.point);
        self.variances[0] = self.variance(runs);
    }

    fn probe(&mut self, runs: &Runs, change: &Change) -> f64 {
        if change.partner.is_some() {
            return f64::INFINITY;
        }
        self.point.copy_from_slice(&change.after[0]);
        self.variances[1] = self.variance(runs);
        libm::log(self.variances[0] / self.variances[1]) / self.degree()
    }

    fn commit(&mut self, _: &Runs, _: &Change) -> bool {
        let repeats = self.apart.contains(&0.0);
        if !repeats {
            self.variances[0] = self.variances[1];
        }
        !repeats
    }

    fn leave(&mut self, runs: &Runs, _: &Job) -> Result<()> {
        runs.read(self.order[runs.n - 1], &mut self.point);
        self.correlate(runs);
        self.factor.push(&mut self.correlations);
        Ok(())
    }
}

//! How far a point is from each run. A factor that is inactive in either adds nothing.

use super::runs::Runs;
use crate::metrics::NOMINAL_GAP;
use crate::{Job, Result, memory};

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Form {
    /// `sum_k weight_k |x_k - y_k|^t`.
    Sum { t: f64 },
    /// `prod_k weight_k (x_k - y_k)^2`.
    Product,
}

#[derive(Debug, Clone)]
pub struct Gaps {
    pub form: Form,
    pub weights: Vec<f64>,
    /// The columns whose values have no order.
    pub nominal: Vec<bool>,
}

#[inline(always)]
fn add_each(out: &mut [f64], column: &[f64], x: f64, weight: f64, term: impl Fn(f64) -> f64) {
    for (gap, &y) in out.iter_mut().zip(column) {
        let apart = (x - y).abs();
        // NaN fails the comparison.
        *gap += if apart > 0.0 {
            weight * term(apart)
        } else {
            0.0
        };
    }
}

impl Gaps {
    /// Takes column `k` into the gaps from `x` to the values of `column` or, if the form is a sum
    /// and `sign` is -1, out of them.
    #[inline(always)]
    pub fn join(&self, k: usize, x: f64, column: &[f64], sign: f64, out: &mut [f64]) {
        let weight = sign * self.weights[k];
        match self.form {
            _ if weight == 0.0 => {}
            Form::Product => {
                for (gap, &y) in out.iter_mut().zip(column) {
                    *gap *= weight * (x - y) * (x - y) + 1e-30;
                }
            }
            Form::Sum { t } if self.nominal[k] => {
                let gap = if t == 2.0 {
                    NOMINAL_GAP * NOMINAL_GAP
                } else {
                    libm::pow(NOMINAL_GAP, t)
                };
                add_each(out, column, x, weight, |_| gap);
            }
            Form::Sum { t: 2.0 } => add_each(out, column, x, weight, |apart| apart * apart),
            Form::Sum { t: 1.0 } => add_each(out, column, x, weight, |apart| apart),
            Form::Sum { t } => add_each(out, column, x, weight, |apart| libm::pow(apart, t)),
        }
    }

    /// The gap of no columns.
    #[inline(always)]
    pub fn empty(&self) -> f64 {
        f64::from(self.form == Form::Product)
    }

    /// The gaps from `point` to the first runs. Those to padding are infinite.
    #[inline(always)]
    pub fn to_runs(&self, point: &[f64], runs: &Runs, out: &mut [f64]) {
        out.fill(self.empty());
        for (k, &x) in point.iter().enumerate() {
            self.join(k, x, runs.column(k), 1.0, out);
        }
        let padding = runs.n.min(out.len());
        out[padding..].fill(f64::INFINITY);
    }

    /// The least gap between a new run and any other.
    pub fn least(&self, runs: &Runs, job: &Job) -> Result<f64> {
        let (mut point, mut gaps) = (vec![0.0; runs.d], memory::filled(0.0, runs.n)?);
        let mut least = f64::INFINITY;
        for run in runs.fixed..runs.n {
            job.check()?;
            runs.read(run, &mut point);
            fearless_simd::dispatch!(job.isa, _ => self.to_runs(&point, runs, &mut gaps[..run]));
            least = gaps[..run]
                .iter()
                .fold(least, |x, &y| if y < x { y } else { x });
        }
        Ok(least)
    }
}

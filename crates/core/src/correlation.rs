//! How far a design's correlations are from their targets, kept up to date through exchanges.

use crate::memory::{collected, filled};
use crate::{Job, Result};

/// Gives the columns of row-major `values` a mean of 0 and a length of 1, so that a correlation is
/// an inner product. A constant column becomes 0.
pub fn standardise(values: &mut [f64], d: usize, job: &Job) -> Result<()> {
    let n = values.len() / d;
    for k in 0..d.min(values.len()) {
        job.check()?;
        // Measured from its first value, a constant column is exactly 0.
        let first = values[k];
        let column = || values[k..].iter().step_by(d).map(|x| x - first);
        let mean = column().sum::<f64>() / n as f64;
        let length = column()
            .map(|x| (x - mean) * (x - mean))
            .sum::<f64>()
            .sqrt();
        let scale = if length > 0.0 { 1.0 / length } else { 0.0 };
        for x in values[k..].iter_mut().step_by(d) {
            *x = (*x - first - mean) * scale;
        }
    }
    Ok(())
}

/// Exchanging rows a and b in column k adds `-(s_ak - s_bk)(s_al - s_bl)` to correlation kl, so a
/// probe and a commit take O(d).
pub struct CorrelationErrors {
    d: usize,
    /// The standardised design, row by row.
    scores: Vec<f64>,
    /// Correlation less target, d x d; 0 for a pair that no exchange can change.
    errors: Vec<f64>,
}

impl CorrelationErrors {
    /// From standardised `scores`. Columns with the same entry in `groups` only move together.
    pub fn new(scores: Vec<f64>, target: &[f64], groups: &[usize], job: &Job) -> Result<Self> {
        let d = groups.len();
        let mut errors = filled(0.0, d * d)?;
        for rows in scores.chunks(16 * d) {
            job.check()?;
            for k in 0..d {
                let sums = &mut errors[k * d..][..=k];
                for row in rows.chunks_exact(d) {
                    let (row, x) = (&row[..=k], row[k]);
                    (0..sums.len()).for_each(|l| sums[l] += x * row[l]);
                }
            }
        }
        let varies: Vec<bool> = (0..d).map(|k| errors[k * d + k] > 0.0).collect();
        for (k, l) in (0..d).flat_map(|k| (0..=k).map(move |l| (k, l))) {
            let is_open = varies[k] && varies[l] && groups[k] != groups[l];
            errors[k * d + l] = if is_open {
                errors[k * d + l] - target[k * d + l]
            } else {
                0.0
            };
            errors[l * d + k] = errors[k * d + l];
        }
        Ok(Self { d, scores, errors })
    }

    pub fn try_clone(&self) -> Result<Self> {
        Ok(Self {
            d: self.d,
            scores: collected(self.scores.iter().copied())?,
            errors: collected(self.errors.iter().copied())?,
        })
    }

    pub fn scores(&self) -> &[f64] {
        &self.scores
    }

    #[inline(always)]
    pub fn row(&self, row: usize) -> &[f64] {
        &self.scores[row * self.d..][..self.d]
    }

    #[inline(always)]
    pub fn error(&self, k: usize, l: usize) -> f64 {
        self.errors[k * self.d + l]
    }

    /// The sum of the squared errors, over the pairs.
    pub fn squares(&self) -> f64 {
        self.errors.iter().map(|e| e * e).sum::<f64>() / 2.0
    }

    pub fn is_within(&self, tolerance: f64) -> bool {
        self.errors.iter().all(|e| e.abs() <= tolerance)
    }

    /// What exchanging rows `a` and `b` in a group of columns would add to [`Self::squares`].
    #[inline(always)]
    pub fn probe(&self, group: &[usize], a: usize, b: usize) -> f64 {
        let (d, a, b) = (self.d, self.row(a), self.row(b));
        let inside: f64 = group.iter().map(|&k| (a[k] - b[k]) * (a[k] - b[k])).sum();
        let mut change = 0.0;
        for &k in group {
            let (errors, own) = (&self.errors[k * d..][..d], a[k] - b[k]);
            let term = |error: f64, gap: f64| gap * (own * gap - 2.0 * error);
            // Four sums, whatever the vector width.
            let ((a4, _), (b4, _), (errors4, _)) = (
                a.as_chunks::<4>(),
                b.as_chunks::<4>(),
                errors.as_chunks::<4>(),
            );
            let mut sums = [0.0; 4];
            for i in 0..d / 4 {
                for (j, sum) in sums.iter_mut().enumerate() {
                    *sum += term(errors4[i][j], a4[i][j] - b4[i][j]);
                }
            }
            let rest: f64 = (d / 4 * 4..d).map(|l| term(errors[l], a[l] - b[l])).sum();
            change += own * (sums.iter().sum::<f64>() + rest - own * inside);
        }
        change
    }

    #[inline(always)]
    pub fn commit(&mut self, group: &[usize], a: usize, b: usize) {
        let d = self.d;
        let gap = |l: usize| self.scores[a * d + l] - self.scores[b * d + l];
        for &k in group {
            let own = gap(k);
            for l in 0..d {
                self.errors[k * d + l] -= own * gap(l);
                self.errors[l * d + k] = self.errors[k * d + l];
            }
        }
        for &k in group {
            group.iter().for_each(|&l| self.errors[k * d + l] = 0.0);
            self.scores.swap(a * d + k, b * d + k);
        }
    }
}

/// Row-major `values`, with each entry taken from the row that `sources` names for it.
pub fn rearranged(values: &[f64], d: usize, sources: &[u32]) -> Result<Vec<f64>> {
    let entry = |(cell, &row): (usize, &u32)| values[row as usize * d + cell % d];
    collected(sources.iter().enumerate().map(entry))
}

/// The `rows` from the lowest `value` to the highest. Ties keep their order.
pub fn sorted(rows: std::ops::Range<usize>, value: impl Fn(usize) -> f64) -> Result<Vec<u32>> {
    // Adding 0 makes -0 equal to 0.
    let mut keyed = collected(rows.map(|row| (value(row) + 0.0, row as u32)))?;
    keyed.sort_by(|a, b| a.0.total_cmp(&b.0));
    collected(keyed.iter().map(|entry| entry.1))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Rng;

    #[test]
    fn probes_and_commits_agree_with_a_fresh_count() {
        let (n, d, job, mut rng) = (9, 6, Job::serial(), Rng::new(0));
        let (labels, target) = ([0, 1, 0, 3, 4, 5], [0.3; 36]);
        let value = |cell| if cell % d == 4 { 0.1 } else { rng.uniform() };
        let mut scores: Vec<f64> = (0..n * d).map(value).collect();
        standardise(&mut scores, d, &job).unwrap();
        let count = |scores: &[f64]| {
            CorrelationErrors::new(scores.to_vec(), &target, &labels, &job).unwrap()
        };
        let mut errors = count(&scores);
        for group in [&[0, 2][..], &[1], &[4], &[5]].repeat(20) {
            let (a, b) = (rng.below(n), rng.below(n));
            let probed = errors.squares() + errors.probe(group, a, b);
            errors.commit(group, a, b);
            assert!((probed - count(&errors.scores).squares()).abs() < 1e-12);
        }
    }
}

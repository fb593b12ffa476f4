//! Exchanges within columns that close the gap to a Spearman matrix.

use std::collections::HashMap;

use crate::{Job, Result, Rng, ensure, memory};

/// What a pair of equal rows costs: as much as one correlation that is off by 0.03.
const DUPLICATE: f64 = 1e-3;
/// The window doubles after a sweep that leaves more than this share of the loss.
const SLOW: f64 = 0.9;
/// The search ends after a sweep at the widest window that leaves more than this share.
const STUCK: f64 = 0.999;
const MAX_SWEEPS: usize = 500;

/// The correlations to reach.
#[derive(Debug, Clone, Copy)]
pub struct Target<'a> {
    /// The Spearman matrix, d x d.
    pub matrix: &'a [f64],
    /// For each column, the column that it moves with: itself, unless the two correlate perfectly.
    pub leaders: &'a [usize],
    /// The largest error at which to stop.
    pub tolerance: f64,
    /// If equal rows are to be avoided: for each row, a number that stands for its other columns.
    pub others: Option<&'a [i64]>,
}

/// Exchanges entries within the columns of `ranks` (n x d, row-major, ties at their mean rank).
///
/// Row `k` of `orders` lists the rows that may move, from the lowest in column `k` to the highest,
/// and for a leader is kept so. Exchanges are between close ranks for as long as those help, so
/// that a well-spread design stays well spread. Each costs O(d). `ranks` is left as scratch.
pub fn correlate(
    ranks: &mut [f64],
    orders: &mut [i64],
    target: Target<'_>,
    seed: u64,
    job: &Job,
) -> Result<()> {
    let d = target.leaders.len();
    ensure!(
        d > 0
            && target.matrix.len() == d * d
            && ranks.len().is_multiple_of(d)
            && orders.len().is_multiple_of(d)
            && target.leaders.iter().all(|&leader| leader < d),
        "ranks, orders and the target differ in shape"
    );
    let (n, free) = (ranks.len() / d, orders.len() / d);
    ensure!(
        orders.iter().all(|&row| (row as usize) < n) && target.others.is_none_or(|o| o.len() == n),
        "orders and others must refer to the rows of ranks"
    );
    if free < 2 {
        return Ok(());
    }
    let mut groups = vec![Vec::new(); d];
    (0..d).for_each(|k| groups[target.leaders[k]].push(k));
    let movers: Vec<_> = (0..d).filter(|&k| !groups[k].is_empty()).collect();
    let mut state = State::new(ranks, target, job)?;
    let mut rng = Rng::new(seed);
    let sweep = (free * d).clamp(2_000, 100_000);
    let mut window = 1;
    for _ in 0..MAX_SWEEPS {
        let before = state.loss();
        for step in 0..sweep {
            if step % (16 + d) == 0 {
                job.check()?;
                if state.is_within(target.tolerance) {
                    return Ok(());
                }
            }
            let leader = movers[rng.below(movers.len())];
            // Reaches of every magnitude up to the window: the long ones gain, the short ones trim.
            let magnitude = window >> rng.below(usize::ilog2(window) as usize + 1);
            let reach = 1 + rng.below(magnitude);
            let first = leader * free + rng.below(free - reach);
            let (a, b) = (orders[first] as usize, orders[first + reach] as usize);
            if state.exchange_if_better(&groups[leader], a, b) {
                orders.swap(first, first + reach);
            }
        }
        let after = state.loss();
        if window == free - 1 && after >= STUCK * before {
            break;
        }
        if after >= SLOW * before {
            window = (2 * window).min(free - 1);
        }
    }
    Ok(())
}

struct State<'a> {
    d: usize,
    /// Centred ranks with columns of length 1, so that a correlation is an inner product.
    scores: &'a mut [f64],
    /// Correlation less target; 0 for a pair that no exchange can change.
    errors: Vec<f64>,
    leaders: &'a [usize],
    duplicates: Option<Duplicates>,
}

impl<'a> State<'a> {
    fn new(scores: &'a mut [f64], target: Target<'a>, job: &Job) -> Result<Self> {
        let d = target.leaders.len();
        let n = (scores.len() / d) as f64;
        let mut means = vec![0.0; d];
        for row in scores.chunks_exact(d) {
            means.iter_mut().zip(row).for_each(|(mean, x)| *mean += x);
        }
        let mut errors = memory::filled(0.0, d * d)?;
        for row in scores.chunks_exact_mut(d) {
            job.check()?;
            row.iter_mut().zip(&means).for_each(|(x, m)| *x -= m / n);
            for (sums, x) in errors.chunks_exact_mut(d).zip(&*row) {
                sums.iter_mut().zip(&*row).for_each(|(s, y)| *s += x * y);
            }
        }
        let inverse = |square: f64| {
            if square > 0.0 {
                1.0 / square.sqrt()
            } else {
                0.0
            }
        };
        let scales: Vec<_> = (0..d).map(|k| inverse(errors[k * d + k])).collect();
        for row in scores.chunks_exact_mut(d) {
            job.check()?;
            row.iter_mut().zip(&scales).for_each(|(x, s)| *x *= s);
        }
        for (index, error) in errors.iter_mut().enumerate() {
            let (j, k) = (index / d, index % d);
            let scale = scales[j] * scales[k];
            let open = scale > 0.0 && target.leaders[j] != target.leaders[k];
            *error = if open {
                *error * scale - target.matrix[index]
            } else {
                0.0
            };
        }
        let duplicates = target.others.map(|o| Duplicates::new(scores, d, o, job));
        Ok(Self {
            d,
            errors,
            leaders: target.leaders,
            duplicates: duplicates.transpose()?,
            scores,
        })
    }

    fn equal_pairs(&self) -> i64 {
        self.duplicates.as_ref().map_or(0, |rows| rows.pairs)
    }

    fn loss(&self) -> f64 {
        self.errors.iter().map(|e| e * e).sum::<f64>() / 2.0 + DUPLICATE * self.equal_pairs() as f64
    }

    fn is_within(&self, tolerance: f64) -> bool {
        self.equal_pairs() == 0 && self.errors.iter().all(|e| e.abs() <= tolerance)
    }

    /// Exchanging rows a and b in column k adds `-(s_ak - s_bk)(s_aj - s_bj)` to correlation kj.
    fn exchange_if_better(&mut self, group: &[usize], a: usize, b: usize) -> bool {
        let (d, leaders) = (self.d, self.leaders);
        let gap = |k: usize| self.scores[a * d + k] - self.scores[b * d + k];
        if group.iter().all(|&k| gap(k) == 0.0) {
            return false;
        }
        let pairs = || {
            let partners = move |k: usize| (0..d).filter(move |&j| leaders[j] != leaders[k]);
            let row = move |&k: &usize| partners(k).map(move |j| (k, j, -gap(k) * gap(j)));
            group.iter().flat_map(row)
        };
        let change: f64 = pairs()
            .map(|(k, j, step)| step * (2.0 * self.errors[k * d + j] + step))
            .sum();
        let better = match &mut self.duplicates {
            None => change < 0.0,
            Some(rows) => {
                let part = |row: usize| {
                    let cells = group.iter().map(|&k| cell(k, self.scores[row * d + k]));
                    cells.fold(0, |hash, cell| hash ^ cell)
                };
                let (flip, before) = (part(a) ^ part(b), rows.pairs);
                rows.flip([a, b], flip);
                let better = change + DUPLICATE * ((rows.pairs - before) as f64) < 0.0;
                if !better {
                    rows.flip([a, b], flip);
                }
                better
            }
        };
        if better {
            for (k, j, step) in pairs() {
                self.errors[k * d + j] += step;
                self.errors[j * d + k] += step;
            }
            for &k in group {
                self.scores.swap(a * d + k, b * d + k);
            }
        }
        better
    }
}

fn cell(column: usize, score: f64) -> u64 {
    Rng::stream(score.to_bits(), column as u64).bits()
}

/// Counts the pairs of equal rows by a hash that is the XOR of a row's cells.
struct Duplicates {
    hashes: Vec<u64>,
    counts: HashMap<u64, i64>,
    pairs: i64,
}

impl Duplicates {
    fn new(scores: &[f64], d: usize, others: &[i64], job: &Job) -> Result<Self> {
        let mut rows = Self {
            hashes: memory::reserved(others.len())?,
            counts: HashMap::new(),
            pairs: 0,
        };
        for (row, &other) in scores.chunks_exact(d).zip(others) {
            job.check()?;
            let cells = row.iter().enumerate().map(|(k, &score)| cell(k, score));
            let hash = cells.fold(cell(d, other as f64), |hash, cell| hash ^ cell);
            rows.hashes.push(hash);
            rows.count(hash, 1);
        }
        Ok(rows)
    }

    fn count(&mut self, hash: u64, change: i64) {
        let count = self.counts.entry(hash).or_default();
        let before = *count;
        *count += change;
        self.pairs += (*count * (*count - 1) - before * (before - 1)) / 2;
        if *count == 0 {
            self.counts.remove(&hash);
        }
    }

    fn flip(&mut self, rows: [usize; 2], flip: u64) {
        for row in rows {
            self.count(self.hashes[row], -1);
            self.hashes[row] ^= flip;
            self.count(self.hashes[row], 1);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const N: usize = 60;

    /// Three columns that start in one order, as (ranks, orders).
    fn aligned() -> (Vec<f64>, Vec<i64>) {
        let ranks = (0..3 * N).map(|index| (index / 3) as f64).collect();
        (ranks, (0..3 * N).map(|index| (index % N) as i64).collect())
    }

    fn target(matrix: &[f64]) -> Target<'_> {
        Target {
            matrix,
            leaders: &[0, 1, 2],
            tolerance: 1e-3,
            others: None,
        }
    }

    /// `1 - 6 sum(difference²) / (n³ - n)`.
    fn spearman(first: &[i64], second: &[i64]) -> f64 {
        let rank = |order: &[i64], row| order.iter().position(|&r| r == row).unwrap() as f64;
        let squares = (0..N as i64).map(|row| (rank(first, row) - rank(second, row)).powi(2));
        1.0 - 6.0 * squares.sum::<f64>() / (N * N * N - N) as f64
    }

    #[test]
    fn exchanges_alone_reach_a_distant_target() {
        let matrix = [1.0, 0.5, -0.3, 0.5, 1.0, 0.0, -0.3, 0.0, 1.0];
        let (mut ranks, mut orders) = aligned();
        correlate(&mut ranks, &mut orders, target(&matrix), 1, &Job::serial()).unwrap();
        let columns: Vec<_> = orders.chunks(N).collect();
        for (j, k) in [(0, 1), (0, 2), (1, 2)] {
            assert!((spearman(columns[j], columns[k]) - matrix[3 * j + k]).abs() <= 1e-3);
        }
    }

    #[test]
    fn a_cancelled_job_stops_it() {
        let (mut ranks, mut orders) = aligned();
        let job = Job::serial();
        job.cancel();
        let result = correlate(&mut ranks, &mut orders, target(&[0.0; 9]), 1, &job);
        assert_eq!(result, Err(crate::Error::Cancelled));
    }
}

//! Where added runs go: into the strata that the old ones leave empty or, if they are few, each into
//! the largest gap.

use fearless_simd::dispatch;

use crate::memory::{collected, filled};
use crate::metrics::{NOMINAL_GAP, Points};
use crate::{Job, Result, Rng, ensure};

const MOST_RUNS: usize = 64;
/// Random points to try, the best of them to improve, and a column's values to compare.
const TRIES: usize = 256;
const CLIMBS: usize = 4;
const CHOICES: usize = 32;
/// The differences that the tries of one call take, unless that is less than a few tries.
const WORK: usize = 200_000_000;
/// Values this close are the same but for rounding.
const ROUNDING: f64 = 1e-9;

/// Whether `new` runs are few beside the `old`. With as many empty strata on each of d axes, they
/// have `new^d` places to choose from, and the old runs leave too little of that choice.
pub fn are_few(old: usize, new: usize, d: usize) -> bool {
    let places = new.saturating_pow(d.min(32) as u32);
    (1..old.min(MOST_RUNS + 1)).contains(&new) && new * new <= 2 * old && places <= 4 * old
}

/// What a column of all the runs should hold.
pub struct Margin {
    /// Ascending.
    pub values: Vec<f64>,
    /// The share of the runs that each should have. None if the values between them are allowed.
    pub shares: Option<Vec<f64>>,
}

pub struct Request<'a> {
    pub old: &'a Points,
    pub new: usize,
    pub margins: Vec<Margin>,
    /// Whether a value stands anywhere near the middle of its gap, and not at it.
    pub scattered: bool,
    /// Whether distances go around the cube, which keeps runs from piling up on its faces.
    pub wraps: bool,
}

impl Request<'_> {
    /// The new runs, row by row; None if they should take the empty strata.
    pub fn fill(&self, rng: &mut Rng, job: &Job) -> Result<Option<Vec<f64>>> {
        let Points { n, d, .. } = *self.old;
        let is_listed = |margin: &Margin| !margin.values.is_empty();
        ensure!(
            self.margins.len() == d && self.margins.iter().all(is_listed),
            "each column needs a margin"
        );
        if !are_few(n, self.new, d) {
            return Ok(None);
        }
        let mut sorted = job.map(d, |k| {
            let mut column = collected(self.old.column(k).iter().copied())?;
            column.sort_unstable_by(f64::total_cmp);
            Ok(column)
        })?;
        if self.is_unfinished(&sorted) {
            return Ok(None);
        }
        let mut columns = job.map(d, |k| {
            collected(self.old.column(k).iter().map(|&x| x as f32))
        })?;
        let (tries, mut added) = ((WORK / (self.new * n * d)).clamp(4, TRIES), Vec::new());
        for _ in 0..self.new {
            let choices: Vec<_> = (0..d).map(|k| self.choices(k, &sorted[k], rng)).collect();
            let (mut point, square) = self.farthest(&columns, &choices, tries, rng, job)?;
            if square == 0.0 {
                // A run that is new counts for more than even margins.
                let all: Vec<_> = self.margins.iter().map(|x| x.values.clone()).collect();
                let (other, square) = self.farthest(&columns, &all, tries, rng, job)?;
                point = if square > 0.0 { other } else { point };
            }
            for ((sorted, column), &x) in sorted.iter_mut().zip(&mut columns).zip(&point) {
                sorted.insert(sorted.partition_point(|&y| y < x), x);
                column.push(x as f32);
            }
            added.extend(point);
        }
        Ok(Some(added))
    }

    /// Whether the old runs are the first of a hypercube of all the runs.
    fn is_unfinished(&self, sorted: &[Vec<f64>]) -> bool {
        let continuous = self
            .margins
            .iter()
            .zip(sorted)
            .filter(|x| x.0.shares.is_none());
        let mut continuous = continuous.peekable();
        continuous.peek().is_some()
            && continuous.all(|(margin, sorted)| {
                let mut values = margin.values.iter();
                sorted
                    .iter()
                    .all(|x| values.any(|y| (x - y).abs() < ROUNDING))
            })
    }

    /// The levels that lack a run or, failing those, come nearest to it. Without levels, a value in
    /// each gap that is among the wider half, and half as wide as the widest.
    fn choices(&self, k: usize, sorted: &[f64], rng: &mut Rng) -> Vec<f64> {
        let Margin { values, shares } = &self.margins[k];
        if let Some(shares) = shares {
            let total = (self.old.n + self.new) as f64;
            let below = |x: f64| sorted.partition_point(|&y| y < x) as f64;
            let lack = |(&x, share): (&f64, &f64)| {
                share * total - below(x + ROUNDING) + below(x - ROUNDING)
            };
            let lacks: Vec<f64> = values.iter().zip(shares).map(lack).collect();
            let least = lacks.iter().fold(f64::MIN, |x, &y| x.max(y)).min(1.0) - 1e-6;
            return values
                .iter()
                .zip(lacks)
                .filter(|x| x.1 >= least)
                .map(|x| *x.0)
                .collect();
        }
        let gaps = [0.0].iter().chain(sorted).zip(sorted.iter().chain(&[1.0]));
        let mut widths: Vec<f64> = gaps.clone().map(|(low, high)| high - low).collect();
        let widest = widths.iter().fold(0.0_f64, |x, &y| x.max(y));
        let median = *widths
            .select_nth_unstable_by(sorted.len() / 2, f64::total_cmp)
            .1;
        let wide = gaps
            .filter(|(low, high)| *high - *low >= (widest / 2.0).max(median * (1.0 - ROUNDING)));
        let mut share = || {
            if self.scattered {
                0.25 + 0.5 * rng.uniform()
            } else {
                0.5
            }
        };
        wide.map(|(low, high)| low + share() * (high - low))
            .collect()
    }

    /// Adds the squared gaps from x to a column's values.
    #[inline(always)]
    fn add_squares(&self, k: usize, x: f64, column: &[f32], squares: &mut [f32]) {
        let (x, runs) = (x as f32, squares.iter_mut().zip(column));
        if self.old.nominal[k] {
            let square = (NOMINAL_GAP * NOMINAL_GAP) as f32;
            return runs.for_each(|(sum, &y)| *sum += square * f32::from(x != y));
        }
        // Runs on opposite faces stay a stratum apart.
        let least = if self.wraps {
            1.0 / column.len() as f32
        } else {
            1.0
        };
        for (sum, y) in runs {
            let gap = (x - y).abs().min((1.0 - (x - y).abs()).max(least));
            *sum += gap * gap;
        }
    }

    /// One of the choices of each column, as far from the nearest run as a short search finds, and
    /// the square of that distance.
    fn farthest(
        &self,
        columns: &[Vec<f32>],
        choices: &[Vec<f64>],
        tries: usize,
        rng: &mut Rng,
        job: &Job,
    ) -> Result<(Vec<f64>, f32)> {
        let (d, mut squares) = (columns.len(), filled(0.0, columns[0].len())?);
        let mut pick = |k: usize| choices[k][rng.below(choices[k].len())];
        let mut nearest = |point: &[f64], base: Option<(&[f32], usize)>| {
            dispatch!(job.isa, _ => {
                match base {
                    Some((base, _)) => squares.copy_from_slice(base),
                    None => squares.fill(0.0),
                }
                for k in base.map_or(0..d, |(_, k)| k..k + 1) {
                    self.add_squares(k, point[k], &columns[k], &mut squares);
                }
                // Squares are in the order of their bits, whose least is quick to find.
                let mut least = u32::MAX;
                for square in &squares {
                    least = least.min(square.to_bits());
                }
                job.check().map(|()| least)
            })
        };
        let mut points = Vec::new();
        for _ in 0..tries {
            let point: Vec<f64> = (0..d).map(&mut pick).collect();
            points.push((nearest(&point, None)?, point));
        }
        points.sort_by_key(|point| !point.0);
        points.truncate((CLIMBS * tries).div_ceil(TRIES));
        let mut rest = filled(0.0, columns[0].len())?;
        for (best, point) in &mut points {
            for k in (0..d).cycle().take((2 * d).min(tries)) {
                rest.fill(0.0);
                dispatch!(job.isa, _ => for other in (0..d).filter(|&other| other != k) {
                    self.add_squares(other, point[other], &columns[other], &mut rest);
                });
                for _ in 0..(CHOICES * tries).div_ceil(TRIES) {
                    let held = std::mem::replace(&mut point[k], pick(k));
                    let square = nearest(point, Some((&rest, k)))?;
                    if square < *best {
                        point[k] = held;
                    }
                    *best = square.max(*best);
                }
            }
        }
        points.sort_by_key(|point| !point.0);
        let (square, point) = points.swap_remove(0);
        Ok((point, f32::from_bits(square)))
    }
}

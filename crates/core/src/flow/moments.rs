//! Newton steps on a design's low mixed moments, in time linear in n.
//!
//! With `P_a` the orthonormal polynomials of a column's values, a moment is the mean over the rows
//! of `f = P_a(u_i) P_b(u_j) ...`, for two to four different columns. It should be 0. Such
//! products are eigenfunctions of `div(u (1 - u) grad)`, with the eigenvalue
//! `L = a (a + 1) + b (b + 1) + ...`. So the shift `-u (1 - u) sum (moment / L) grad f` cancels
//! all the moments at once, and there is no linear system to solve.

use fearless_simd::{Simd, dispatch, f32x16, prelude::*};

use crate::design::{Design, Values, by_rows};
use crate::lanes::{Block, LANES, add_to, first_rows};
use crate::memory::{filled, reserved};
use crate::simd::sum_f32;
use crate::{Job, Result};

const DEGREE: usize = 12;
const FACTORS: usize = 4;
/// The blocks of rows that the kernels hold in registers.
const BLOCKS: usize = 8;
const ROWS: usize = BLOCKS * LANES;
/// The columns whose polynomials stay in the first cache together.
const PANEL: usize = 32;
const MOST_TASKS: usize = 16;

type Tile = [Block; BLOCKS];
type Lanes<S> = [f32x16<S>; BLOCKS];

/// `P_{a+1} = ((u - centre) P_a - back P_{a-1}) scale`.
#[derive(Clone, Copy, Default)]
struct Recurrence {
    centre: f32,
    back: f32,
    scale: f32,
}

/// Moments that differ in their last factor alone. A factor is `(degree - 1) d + column`.
struct Run {
    shared: [u32; FACTORS - 1],
    count: usize,
    /// The run's last moment is the one before this.
    end: usize,
    eigenvalue: f32,
}

pub struct Moments {
    d: usize,
    degree: usize,
    recurrences: Vec<[Recurrence; DEGREE]>,
    runs: Vec<Run>,
    lasts: Vec<u32>,
    means: Vec<f32>,
}

/// The degrees of a class of moments, falling, and how much smaller than a correlation its share of
/// a typical response is, as a logarithm.
fn classes(d: usize) -> Vec<(f64, Vec<usize>)> {
    let price = |a: usize| 1.0 + libm::log(a as f64) + 0.12 * (a - 1) as f64;
    let prices: [f64; DEGREE] = std::array::from_fn(|a| price(a + 1));
    let mut all: Vec<_> = (1..=DEGREE).map(|a| (prices[a - 1], vec![a])).collect();
    let mut next = 0;
    while let Some((sum, degrees)) = all.get(next).cloned() {
        let fits = |a: &usize| degrees.len() < FACTORS.min(d) && sum + prices[a - 1] < 9.0;
        for a in (1..=degrees[degrees.len() - 1]).filter(fits) {
            all.push((sum + prices[a - 1], [&degrees[..], &[a]].concat()));
        }
        next += 1;
    }
    all.drain(..DEGREE);
    all.sort_by(|x, y| x.0.total_cmp(&y.0));
    all
}

/// The number of moments in a class.
fn size(degrees: &[usize], d: usize) -> f64 {
    let equal = |i: usize| degrees[..=i].iter().filter(|&&a| a == degrees[i]).count();
    let choices = (0..degrees.len()).map(|i| (d - i) as f64 / equal(i) as f64);
    choices.product()
}

/// By Stieltjes's procedure. Past the number of different values, the polynomials are 0.
fn recurrences(values: &Values, column: usize, degree: usize) -> Result<[Recurrence; DEGREE]> {
    let (mut found, n) = ([Recurrence::default(); DEGREE], values.n as f64);
    // Evenly spaced values have the discrete Chebyshev polynomials.
    let even = values.is_even(column);
    let mut table = reserved(if even { 0 } else { values.n })?;
    table.extend(
        values
            .column(column)
            .iter()
            .take(table.capacity())
            .map(|&u| [u, 0.0, 1.0]),
    );
    let mut back = 0.0;
    for (a, step) in (1..=degree).zip(&mut found) {
        let (a, mut centre) = (a as f64, 0.5);
        let mut square = a * a * (1.0 - a * a / (n * n)) / (16.0 * a * a - 4.0);
        if !even {
            centre = table.iter().map(|[u, _, p]| u * p * p).sum::<f64>() / n;
            for [u, before, p] in &mut table {
                (*before, *p) = (*p, (*u - centre) * *p - back * *before);
            }
            square = table.iter().map(|[_, _, p]| p * p).sum::<f64>() / n;
        }
        if square < 1e-6 {
            break;
        }
        let scale = 1.0 / square.sqrt();
        table.iter_mut().for_each(|entry| entry[2] *= scale);
        let [centre, earlier, scale] = [centre, back, scale].map(|x| x as f32);
        (step.centre, step.back, step.scale) = (centre, earlier, scale);
        back = square.sqrt();
    }
    Ok(found)
}

impl Moments {
    /// All the correlations, and further whole classes of moments up to `most` in all.
    pub fn new(values: &Values, most: f64, job: &Job) -> Result<Self> {
        let (d, mut count, mut chosen) = (values.d, 0.0, Vec::new());
        for (_, degrees) in classes(d) {
            if !chosen.is_empty() && count + size(&degrees, d) > most {
                break;
            }
            count += size(&degrees, d);
            chosen.push(degrees);
        }
        let degree = chosen.iter().map(|degrees| degrees[0]).max().unwrap_or(1);
        let mut moments = Self {
            d,
            degree,
            recurrences: Vec::new(),
            runs: Vec::new(),
            lasts: reserved(count as usize + 1)?,
            means: Vec::new(),
        };
        for k in 0..d {
            job.check()?;
            let same = moments.recurrences.last().filter(|_| values.repeats(k));
            let own = same.map_or_else(|| recurrences(values, k, degree), |&same| Ok(same))?;
            moments.recurrences.push(own);
        }
        for degrees in &chosen {
            for panel in (0..d).step_by(PANEL) {
                job.check()?;
                moments.list(degrees, &mut Vec::new(), panel);
            }
        }
        Ok(moments)
    }

    /// Adds the class's moments that begin with these columns, and end in the panel.
    fn list(&mut self, degrees: &[usize], columns: &mut Vec<usize>, panel: usize) {
        let (d, at) = (self.d, columns.len());
        let is_last = at + 1 == degrees.len();
        // Factors of one degree are in the order of their columns.
        let after = columns.last().filter(|_| degrees[at - 1] == degrees[at]);
        let first = after
            .map_or(0, |k| k + 1)
            .max(if is_last { panel } else { 0 });
        let (begun, factor) = (self.lasts.len(), |a: usize, k| ((a - 1) * d + k) as u32);
        for k in first..if is_last { d.min(panel + PANEL) } else { d } {
            if columns.contains(&k) || self.recurrences[k][degrees[at] - 1].scale == 0.0 {
                continue;
            } else if is_last {
                self.lasts.push(factor(degrees[at], k));
            } else {
                columns.push(k);
                self.list(degrees, columns, panel);
                columns.pop();
            }
        }
        if is_last && self.lasts.len() > begun {
            let shared = |i: usize| columns.get(i).map_or(0, |&k| factor(degrees[i], k));
            self.runs.push(Run {
                shared: std::array::from_fn(shared),
                count: at,
                end: self.lasts.len(),
                eigenvalue: degrees.iter().map(|a| a * (a + 1)).sum::<usize>() as f32,
            });
        }
    }

    pub fn count(&self) -> usize {
        self.lasts.len()
    }

    /// The rows of a task. They follow from the size alone, so threads change no sum.
    fn task_rows(&self, n: usize) -> usize {
        let tasks = (n * (self.count() + 20 * self.d) / 500_000).clamp(1, MOST_TASKS);
        n.div_ceil(tasks).next_multiple_of(ROWS)
    }

    /// Finds the moments, and returns the mean square of the shift that would cancel them.
    pub fn measure(&mut self, design: &Design, job: &Job) -> Result<f64> {
        let (n, rows) = (design.values.n, self.task_rows(design.values.n));
        let parts = job.map(n.div_ceil(rows), |task| {
            let (mut sums, mut table) = (filled(0.0, self.count())?, self.table()?);
            for first in (task * rows..n.min((task + 1) * rows)).step_by(ROWS) {
                job.check()?;
                dispatch!(job.isa, simd => {
                    self.evaluate(simd, design, first, &mut table);
                    self.add_sums(simd, &table, &mut sums);
                });
            }
            Ok(sums)
        })?;
        let add = |mut sums: Vec<f32>, part: Vec<f32>| {
            sums.iter_mut().zip(part).for_each(|(x, y)| *x += y);
            sums
        };
        self.means = parts.into_iter().reduce(add).unwrap_or_default();
        let (mut first, mut square) = (0, 0.0);
        for run in &self.runs {
            let means = &mut self.means[first..run.end];
            means.iter_mut().for_each(|sum| *sum /= n as f32);
            square += f64::from(means.iter().map(|x| x * x).sum::<f32>() / run.eigenvalue);
            first = run.end;
        }
        // The mean of u (1 - u) is 1/6.
        Ok(square / (6 * self.d) as f64)
    }

    /// Adds this `share` of the step that cancels what was last measured.
    pub fn cancel(&self, design: &Design, share: f64, shifts: &mut [f32], job: &Job) -> Result<()> {
        let (n, rows) = (design.values.n, self.task_rows(design.values.n));
        job.for_chunks(&mut by_rows(shifts, n, rows), 1, |task, shifts| {
            let (mut table, mut pulls) = (self.table()?, self.table()?);
            for first in (0..rows.min(n - task * rows)).step_by(ROWS) {
                job.check()?;
                if task * rows + first + ROWS <= design.values.fixed {
                    continue;
                }
                dispatch!(job.isa, simd => {
                    self.evaluate(simd, design, task * rows + first, &mut table);
                    pulls.fill([Block::splat(0.0); BLOCKS]);
                    self.add_pulls(simd, &table, -share as f32, &mut pulls);
                    for (k, shifts) in shifts[0].iter_mut().enumerate() {
                        self.add_shifts(simd, k, &table, &pulls, &mut shifts[first..]);
                    }
                });
            }
            Ok(())
        })
    }

    /// Room for a tile of each factor, and then of each column's values.
    fn table(&self) -> Result<Vec<Tile>> {
        filled([Block::splat(0.0); BLOCKS], (self.degree + 1) * self.d)
    }

    /// The polynomials of the rows from `first` on. Past the last row they are 0.
    #[inline(always)]
    fn evaluate<S: Simd>(&self, simd: S, design: &Design, first: usize, table: &mut [Tile]) {
        let (d, left) = (self.d, (design.values.n - first) as f32);
        let (zero, one) = (f32x16::splat(simd, 0.0), f32x16::splat(simd, 1.0));
        for (k, recurrence) in self.recurrences.iter().enumerate() {
            design.load(k, first, &mut table[self.degree * d + k]);
            let values = table[self.degree * d + k];
            for (block, u) in values.iter().enumerate() {
                let u = u.load(simd);
                let rows = first_rows(simd) + (block * LANES) as f32;
                let (mut before, mut p) = (zero, rows.simd_lt(left).select(one, zero));
                for (a, step) in recurrence[..self.degree].iter().enumerate() {
                    (before, p) = (p, ((u - step.centre) * p - before * step.back) * step.scale);
                    table[a * d + k][block].store(p);
                }
            }
        }
    }

    #[inline(always)]
    fn add_sums<S: Simd>(&self, simd: S, table: &[Tile], sums: &mut [f32]) {
        let mut first = 0;
        for run in &self.runs {
            let shared = product(simd, table, &run.shared[..run.count]);
            let moments = self.lasts[first..run.end].iter().zip(&mut sums[first..]);
            for (&last, sum) in moments {
                let last = &table[last as usize];
                let mut lanes = shared[0] * last[0].load(simd);
                for block in 1..BLOCKS {
                    lanes = shared[block].mul_add_precise(last[block].load(simd), lanes);
                }
                *sum += sum_f32(simd, lanes);
            }
            first = run.end;
        }
    }

    /// The slopes of `share * sum (moment / L) f` by each factor.
    #[inline(always)]
    fn add_pulls<S: Simd>(&self, simd: S, table: &[Tile], share: f32, pulls: &mut [Tile]) {
        let mut first = 0;
        for run in &self.runs {
            let (factors, scale) = (&run.shared[..run.count], share / run.eigenvalue);
            let shared = product(simd, table, factors);
            let mut back = [f32x16::splat(simd, 0.0); BLOCKS];
            for (&last, mean) in self.lasts[first..run.end].iter().zip(&self.means[first..]) {
                let weight = f32x16::splat(simd, scale * mean);
                let (last, pull) = (&table[last as usize], &mut pulls[last as usize]);
                for i in 0..BLOCKS {
                    back[i] = weight.mul_add_precise(last[i].load(simd), back[i]);
                    pull[i].store(weight.mul_add_precise(shared[i], pull[i].load(simd)));
                }
            }
            for &factor in factors {
                let mut slope = back;
                for &other in factors.iter().filter(|&&other| other != factor) {
                    multiply(simd, &mut slope, &table[other as usize]);
                }
                for (pull, slope) in pulls[factor as usize].iter_mut().zip(slope) {
                    pull.store(pull.load(simd) + slope);
                }
            }
            first = run.end;
        }
    }

    /// From the slopes by column k's polynomials to its shifts.
    #[inline(always)]
    fn add_shifts<S: Simd>(
        &self,
        simd: S,
        k: usize,
        table: &[Tile],
        pulls: &[Tile],
        shifts: &mut [f32],
    ) {
        let (d, zero) = (self.d, f32x16::splat(simd, 0.0));
        for (block, shifts) in shifts.chunks_mut(LANES).take(BLOCKS).enumerate() {
            let u = table[self.degree * d + k][block].load(simd);
            let (mut p, mut before, mut slope, mut sum) = (zero + 1.0, zero, zero, zero);
            for (a, step) in self.recurrences[k][..self.degree].iter().enumerate() {
                let next = (p + (u - step.centre) * slope - before * step.back) * step.scale;
                (before, slope, p) = (slope, next, table[a * d + k][block].load(simd));
                sum += slope * pulls[a * d + k][block].load(simd);
            }
            add_to(shifts, sum * (u - u * u));
        }
    }
}

#[inline(always)]
fn multiply<S: Simd>(simd: S, lanes: &mut Lanes<S>, tile: &Tile) {
    for block in 0..BLOCKS {
        lanes[block] *= tile[block].load(simd);
    }
}

#[inline(always)]
fn product<S: Simd>(simd: S, table: &[Tile], factors: &[u32]) -> Lanes<S> {
    let mut lanes = [f32x16::splat(simd, 1.0); BLOCKS];
    for &factor in factors {
        multiply(simd, &mut lanes, &table[factor as usize]);
    }
    lanes
}

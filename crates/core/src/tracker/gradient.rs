//! The slopes of a sum over all pairs of rows, by every value at once.
//!
//! The rows are cut into tiles, whose number depends on the size alone. Each pair of tiles is a
//! task with sums of its own, and those are added in a fixed order, so threads change no bit.

use std::ops::Range;

use fearless_simd::{Simd, dispatch, f32x16, prelude::*};

use super::pairs::{Coordinates, Pairing};
use crate::lanes::{Block, LANES, first_rows};
use crate::memory::filled;
use crate::simd::sum_f32;
use crate::{Job, Result};

/// The rows that the kernel takes at once.
const GROUP: usize = 2 * LANES;
/// Smaller tiles spend too much of their time on adding up lanes.
const TILE_ROWS: usize = 160;
const MOST_TILES: usize = 16;
/// The tasks' sums hold this many numbers at most, unless there are just four tiles.
const MOST_SUMS: usize = 1 << 23;

/// What a pair adds to the sum, as a function of its number.
pub trait Summand: Copy + Sync {
    /// Pairs whose number is this many times the least add too little to count.
    fn cutoff(&self) -> Option<f32>;

    /// The summands, and their weights for [`Pairing::slopes`].
    fn of<S: Simd>(&self, simd: S, numbers: [f32x16<S>; 4]) -> [[f32x16<S>; 4]; 2];
}

/// The pairs of one tile of rows with an earlier tile, or with itself.
struct Task {
    rows: Range<usize>,
    others: Range<usize>,
    sum: f64,
    least: f32,
    /// A column after another.
    row_slopes: Vec<f32>,
    /// Laid out as the coordinates' blocks are.
    other_slopes: Vec<Block>,
    /// The lanes of the two rows in hand, for each column.
    lanes: Vec<[Block; 2]>,
}

#[derive(Default)]
pub struct Slopes {
    tasks: Vec<Task>,
}

impl Slopes {
    /// The sum and the least number of the pairs with a row from `fixed` on.
    pub fn gather<P: Pairing, F: Summand>(
        &mut self,
        coordinates: &Coordinates<P>,
        fixed: usize,
        summand: F,
        job: &Job,
    ) -> Result<(f64, f32)> {
        if self.tasks.is_empty() {
            self.tasks = tasks(coordinates.n, coordinates.d, fixed)?;
        }
        job.for_chunks(
            &mut self.tasks,
            1,
            |_, task| dispatch!(job.isa, simd => task[0].run(simd, coordinates, summand, job)),
        )?;
        let add = |(sum, least): (f64, f32), task: &Task| (sum + task.sum, least.min(task.least));
        Ok(self.tasks.iter().fold((0.0, f32::MAX), add))
    }

    /// Adds `weight` times the gathered slopes to `slopes`, a column after another.
    pub fn add_to<P: Pairing>(
        &self,
        coordinates: &Coordinates<P>,
        weight: f64,
        slopes: &mut [f32],
        job: &Job,
    ) -> Result<()> {
        let Coordinates { n, d, pairing, .. } = *coordinates;
        let weights = self.column(n, d, d)?;
        job.for_chunks(slopes, n, |k, column| {
            let at = coordinates.by_row[k..].iter().step_by(d);
            let sums = self.column(n, d, k)?.into_iter().zip(&weights);
            for ((slope, (sum, &weights)), &x) in column.iter_mut().zip(sums).zip(at) {
                *slope += (weight * f64::from(pairing.slope(x, sum, weights))) as f32;
            }
            Ok(())
        })
    }

    /// The tasks' sums in one column. Column d holds the weights.
    fn column(&self, n: usize, d: usize, k: usize) -> Result<Vec<f32>> {
        let mut sums = filled(0.0, n.next_multiple_of(GROUP))?;
        for task in &self.tasks {
            let own = &task.row_slopes[k * task.rows.len()..];
            sums[task.rows.clone()]
                .iter_mut()
                .zip(own)
                .for_each(|(x, y)| *x += y);
            let others = task.other_slopes[k..].iter().step_by(d + 1);
            for (sums, block) in sums[task.others.start..]
                .as_chunks_mut::<LANES>()
                .0
                .iter_mut()
                .zip(others)
            {
                sums.iter_mut().zip(&block.0).for_each(|(x, y)| *x += y);
            }
        }
        Ok(sums)
    }
}

fn tasks(n: usize, d: usize, fixed: usize) -> Result<Vec<Task>> {
    let tiles = n.div_ceil(TILE_ROWS).min(MOST_TILES);
    let tiles = tiles.min((MOST_SUMS / (n * d)).max(4));
    let size = n.div_ceil(tiles).next_multiple_of(GROUP);
    let mut tasks = Vec::new();
    // The tiles with themselves are half the work, and come last to even the threads out.
    for apart in (0..n).step_by(size).rev() {
        for first in (apart..n).step_by(size) {
            let (rows, other) = (first.max(fixed)..n.min(first + size), first - apart);
            if !rows.is_empty() {
                tasks.push(Task {
                    others: other..other + size,
                    sum: 0.0,
                    least: 0.0,
                    row_slopes: filled(0.0, rows.len() * (d + 1))?,
                    other_slopes: filled(Block::splat(0.0), size / LANES * (d + 1))?,
                    lanes: filled([Block::splat(0.0); 2], d + 1)?,
                    rows,
                });
            }
        }
    }
    Ok(tasks)
}

impl Task {
    #[inline(always)]
    fn run<S: Simd, P: Pairing, F: Summand>(
        &mut self,
        simd: S,
        coordinates: &Coordinates<P>,
        summand: F,
        job: &Job,
    ) -> Result<()> {
        let zero = f32x16::splat(simd, 0.0);
        let absent = f32x16::splat(simd, P::ABSENT[1]);
        self.other_slopes.fill(Block::splat(0.0));
        self.row_slopes.fill(0.0);
        (self.sum, self.least) = (0.0, f32::MAX);
        for (turn, a) in self.rows.clone().step_by(2).enumerate() {
            if turn % 32 == 31 {
                job.check()?;
            }
            // An odd last row has itself for a partner, with no earlier rows.
            let b = (a + 1).min(self.rows.end - 1);
            let ends = [a as f32, if b > a { b as f32 } else { 0.0 }];
            let (mut sum, mut least) = (zero, f32x16::splat(simd, self.least));
            let mut touched = false;
            for first in (self.others.start..self.others.end.min(b)).step_by(GROUP) {
                let [[xa, xb], [ya, yb]] = coordinates.numbers(simd, [a, b], first / LANES);
                let mut numbers = [xa, xb, ya, yb];
                if first + GROUP > a || b == a {
                    for (i, number) in numbers.iter_mut().enumerate() {
                        let rows = first_rows(simd) + (first + i / 2 * LANES) as f32;
                        *number = rows.simd_lt(ends[i % 2]).select(*number, absent);
                    }
                }
                if let Some(cutoff) = summand.cutoff() {
                    let nearest = numbers[0].min(numbers[1]).min(numbers[2].min(numbers[3]));
                    if nearest.simd_gt(cutoff * self.least).all_true() {
                        continue;
                    }
                    least = least.min(nearest);
                }
                let [terms, weights] = summand.of(simd, numbers);
                sum += (terms[0] + terms[1]) + (terms[2] + terms[3]);
                self.pull(simd, coordinates, [a, b], first, weights);
                touched = true;
            }
            if touched {
                self.sum += f64::from(sum_f32(simd, sum));
                self.least = least.reduce_min();
                for (k, lanes) in self.lanes.iter_mut().enumerate() {
                    for (row, lanes) in [a, b].into_iter().zip(lanes) {
                        self.row_slopes[k * self.rows.len() + row - self.rows.start] +=
                            sum_f32(simd, lanes.load(simd));
                        lanes.store(zero);
                    }
                }
            }
        }
        Ok(())
    }

    /// Adds the slopes of the pairs of two rows with the group from row `first`.
    #[inline(always)]
    fn pull<S: Simd, P: Pairing>(
        &mut self,
        simd: S,
        coordinates: &Coordinates<P>,
        [a, b]: [usize; 2],
        first: usize,
        [xa, xb, ya, yb]: [f32x16<S>; 4],
    ) {
        let Coordinates { d, pairing, .. } = *coordinates;
        let (of_a, of_b) = (&coordinates.by_row[a * d..], &coordinates.by_row[b * d..]);
        let (x, y) = coordinates.blocks[first / LANES * d..].split_at(d);
        let out = &mut self.other_slopes[(first - self.others.start) / LANES * (d + 1)..];
        let (out_x, out_y) = out.split_at_mut(d + 1);
        let (of_a, of_b, y) = (&of_a[..d], &of_b[..d], &y[..d]);
        let (out_y, lanes) = (&mut out_y[..=d], &mut self.lanes[..=d]);
        if P::PRODUCT {
            let [to_a, to_b] = &mut lanes[d];
            for (sum, x, y) in [
                (to_a, xa, ya),
                (to_b, xb, yb),
                (&mut out_x[d], xa, xb),
                (&mut out_y[d], ya, yb),
            ] {
                sum.store(sum.load(simd) + x + y);
            }
        }
        for k in 0..d {
            let (a, b) = (f32x16::splat(simd, of_a[k]), f32x16::splat(simd, of_b[k]));
            let (x, y) = (x[k].load(simd), y[k].load(simd));
            let (xa, xb) = (pairing.slopes(xa, a, x), pairing.slopes(xb, b, x));
            out_x[k].store(out_x[k].load(simd) + xa[1] + xb[1]);
            let (ya, yb) = (pairing.slopes(ya, a, y), pairing.slopes(yb, b, y));
            out_y[k].store(out_y[k].load(simd) + ya[1] + yb[1]);
            let [to_a, to_b] = &mut lanes[k];
            to_a.store(to_a.load(simd) + xa[0] + ya[0]);
            to_b.store(to_b.load(simd) + xb[0] + yb[0]);
        }
    }
}

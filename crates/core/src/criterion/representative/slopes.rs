//! The criterion and its slopes, in one pass over the pairs for the discrepancy and phi together.
//!
//! The slope of a pair's product by one value has that column's term as a divisor. The terms are
//! near 1, so the pass leaves the division out. What that adds on average is a function of the
//! value alone, which is taken off again; the rest changes the slopes by a few percent. The value
//! is exact.

use std::ops::Range;

use fearless_simd::{Simd, dispatch, f32x16, prelude::*};

use super::terms::{Entry, GROUP, Terms, group};
use super::{P, Representative};
use crate::design::{Design, Values};
use crate::flow::task_columns;
use crate::lanes::{Block, LANES, add_to, first_rows};
use crate::memory::filled;
use crate::radii::Radii;
use crate::simd::{sum_f32, sums_f32};
use crate::tracker::Gradient;
use crate::tracker::power::InversePower;
use crate::{Job, Result};

/// The blocks of other rows whose weights it keeps in the first cache.
const SPAN: usize = 32;
const MOST_TASKS: usize = 16;
/// A task is worth its own sums from this many pairs times columns.
const TASK_WORK: usize = 400_000;

/// Every so many groups of rows, with all the rows before them.
struct Task {
    /// By column and block. After the last column come the sums of the rows' products, less 1.
    slopes: Vec<Block>,
    /// The sums over the pairs of the products less 1, and of phi's terms.
    sums: [f64; 2],
    least: f32,
}

/// What the tasks of a pass share.
struct Pass {
    /// The blocks from one column to the next. An odd number spreads a row over the cache's sets.
    stride: usize,
    entries: Vec<Entry>,
    terms: Terms,
    power: InversePower,
    /// The weight of phi's slopes beside the discrepancy's, which the last pass has shown. The
    /// first pass has none, since to make it twice would cost a large design a tenth of its steps.
    ratio: f32,
}

pub struct Slopes {
    pass: Pass,
    tasks: Vec<Task>,
    radii: Radii,
    spacing: f64,
    /// What the pairs of fixed rows add to the sum of the products less 1.
    settled: Option<f64>,
}

impl Slopes {
    pub fn new(criterion: &Representative, values: &Values, job: &Job) -> Result<Self> {
        let Values { n, d, fixed, .. } = *values;
        let terms = Terms::new(values)?;
        let stride = n.div_ceil(LANES) | 1;
        // Adding a task's sums up takes as long as a few rows' pairs.
        let most = (n / 128).clamp(2, MOST_TASKS);
        let count = ((n * n - fixed * fixed) / 2 * d / TASK_WORK).clamp(1, most);
        let task = |_| {
            Ok(Task {
                slopes: filled(Block::splat(0.0), (terms.ordered + 1) * stride)?,
                sums: [0.0; 2],
                least: 0.0,
            })
        };
        let tasks = (0..1 << count.ilog2()).map(task).collect::<Result<_>>()?;
        Ok(Self {
            pass: Pass {
                stride,
                entries: filled([Block::splat(0.0); 2], d * stride)?,
                terms,
                power: InversePower::new(P / 2.0),
                ratio: 0.0,
            },
            tasks,
            radii: Radii::new(values, criterion.radial, job)?,
            spacing: criterion.spacing,
            settled: None,
        })
    }

    /// Loads the design, and returns each row's product with itself, less 1.
    fn load(&mut self, design: &Design, job: &Job) -> Result<Vec<Block>> {
        let Pass {
            stride,
            terms,
            entries,
            ..
        } = &mut self.pass;
        terms.load(design, *stride, entries, job)?;
        let mut products = filled(Block::splat(0.0), *stride)?;
        dispatch!(job.isa, simd => for (block, product) in products.iter_mut().enumerate() {
            product.store(terms.diagonal(simd, entries[block..].iter().step_by(*stride)) - 1.0);
        });
        Ok(products)
    }

    /// Adds the tasks' sums in one column to `sums`.
    #[inline(always)]
    fn add_up<S: Simd>(&self, simd: S, place: usize, sums: &mut [Block]) {
        for task in &self.tasks {
            for (sum, part) in sums
                .iter_mut()
                .zip(&task.slopes[place * self.pass.stride..])
            {
                sum.store(sum.load(simd) + part.load(simd));
            }
        }
    }

    /// The two sums and the least squared distance, over these rows' pairs with earlier ones.
    fn gather(&mut self, rows: Range<usize>, job: &Job) -> Result<([f64; 2], f32)> {
        let (pass, count) = (&self.pass, self.tasks.len());
        job.for_chunks(&mut self.tasks, 1, |index, task| {
            let groups =
                (rows.start / GROUP * GROUP + index * GROUP..rows.end).step_by(count * GROUP);
            dispatch!(job.isa, simd => task[0].run(simd, pass, groups, &rows, job))
        })?;
        let sum = |i: usize| self.tasks.iter().map(|task| task.sums[i]).sum();
        let least = self
            .tasks
            .iter()
            .fold(f32::MAX, |x, task| x.min(task.least));
        Ok(([sum(0), sum(1)], least))
    }
}

impl Gradient for Slopes {
    fn add_slopes(
        &mut self,
        design: &Design,
        _progress: f64,
        weight: f64,
        slopes: &mut [f32],
        job: &Job,
    ) -> Result<f64> {
        let Values { n, fixed, .. } = *design.values;
        let mut totals = self.load(design, job)?;
        let diagonal: f64 = totals
            .iter()
            .flat_map(|block| block.0)
            .take(n)
            .map(f64::from)
            .sum();
        let settled = match self.settled {
            Some(sum) => sum,
            None => {
                // One row shows roughly how far apart the closest are.
                let least = self.gather(n - 1..n, job)?.1;
                self.pass.terms.rescale(&mut self.pass.power, least);
                self.gather(0..fixed, job)?.0[0]
            }
        };
        self.settled = Some(settled);
        let (squared, crowding) = loop {
            let ([products, crowding], least) = self.gather(fixed..n, job)?;
            let Pass {
                terms,
                power,
                ratio,
                ..
            } = &mut self.pass;
            let (squared, scale) = (
                terms.squared(2.0 * (products + settled) + diagonal),
                power.scale,
            );
            *ratio =
                (self.spacing * squared * (n * n) as f64 / (f64::from(scale) * crowding)) as f32;
            if terms.rescale(power, least) {
                *ratio = 0.0;
            } else {
                break (squared, terms.log_phi(crowding, scale));
            }
        };

        let Pass {
            stride,
            terms,
            entries,
            ..
        } = &self.pass;
        let scale = (weight * 0.5 * terms.weight / (squared * (n * n) as f64)) as f32;
        let stretch = (4.0 / 3.0 * terms.weight * terms.constant * n as f64) as f32;
        dispatch!(job.isa, simd => self.add_up(simd, terms.ordered, &mut totals));
        let columns = slopes.chunks_mut(n).zip(&design.values.nominal);
        let mut columns: Vec<_> = columns.filter(|x| !x.1).map(|x| x.0).collect();
        job.for_chunks(&mut columns, task_columns(n), |task, columns| {
            let mut sums = filled(Block::splat(0.0), *stride)?;
            dispatch!(job.isa, simd => for (place, slopes) in (task * task_columns(n)..).zip(columns) {
                sums.fill(Block::splat(0.0));
                self.add_up(simd, place, &mut sums);
                for (block, slopes) in slopes.chunks_mut(LANES).enumerate() {
                    let z = entries[place * stride + block][0].load(simd) * (1.0 / terms.half);
                    let outward = totals[block].load(simd) * 2.0 + (z * z - 0.25) * stretch;
                    add_to(slopes, (z * outward - sums[block].load(simd)) * scale);
                }
            });
            Ok(())
        })?;
        let radial = self.radii.measure(design, job)?;
        let weights = Block(
            self.radii
                .means
                .0
                .map(|x| (2.0 * weight) as f32 * x / n as f32),
        );
        self.radii.add_slopes(design, weights, false, slopes, job)?;
        Ok(libm::log(squared) / 2.0 + self.spacing * crowding + radial)
    }
}

impl Task {
    #[inline(always)]
    fn run<S: Simd>(
        &mut self,
        simd: S,
        pass: &Pass,
        groups: impl Iterator<Item = usize>,
        rows: &Range<usize>,
        job: &Job,
    ) -> Result<()> {
        let (zero, stride) = (f32x16::splat(simd, 0.0), pass.stride);
        let Pass {
            terms,
            entries,
            power,
            ratio,
            ..
        } = pass;
        let (slopes, totals) = self.slopes.split_at_mut(terms.ordered * stride);
        slopes.fill(Block::splat(0.0));
        totals.fill(Block::splat(0.0));
        let (mut least, mut weights) = (
            f32x16::splat(simd, f32::MAX),
            [[[Block::splat(0.0); 2]; GROUP]; SPAN],
        );
        let mut own = filled([[0.0; GROUP]; 2], terms.columns.len())?;
        self.sums = [0.0; 2];
        for (turn, first) in groups.enumerate() {
            if turn % 16 == 15 {
                job.check()?;
            }
            let (home, lane) = (first / LANES, first % LANES / GROUP);
            for (place, own) in own.iter_mut().enumerate() {
                let [x, a] = group(&entries[place * stride + home], first);
                *own = [*x, *a];
            }
            let is_whole = rows.start <= first && first + GROUP <= rows.end;
            for start in (0..=home).step_by(SPAN) {
                let weights = &mut weights[..SPAN.min(home + 1 - start)];
                let (mut sums, mut crowding) = ([zero; GROUP], zero);
                for (block, weights) in (start..).zip(&mut *weights) {
                    // Half a group at a time fits the registers of AVX2.
                    let [p, s] = terms.pairs::<_, 0>(simd, &own, &entries[block..], stride);
                    let [q, t] = terms.pairs::<_, 2>(simd, &own, &entries[block..], stride);
                    let (mut products, mut squares) =
                        ([p[0], p[1], q[0], q[1]], [s[0], s[1], t[0], t[1]]);
                    if block == home || !is_whole {
                        let others = first_rows(simd) + (block * LANES) as f32;
                        for r in 0..GROUP {
                            let end = if rows.contains(&(first + r)) {
                                first + r
                            } else {
                                0
                            };
                            let counts = others.simd_lt(end as f32);
                            products[r] = counts.select(products[r], zero + 1.0);
                            squares[r] = counts.select(squares[r], zero + f32::MAX);
                        }
                    }
                    let bases = power.bases(simd, squares);
                    let powers = power.raise::<_, GROUP, { P as u32 / 2 }>(simd, bases);
                    let mut total = totals[block].load(simd);
                    for r in 0..GROUP {
                        let excess = products[r] - 1.0;
                        (sums[r], total) = (sums[r] + excess, total + excess);
                        (crowding, least) = (crowding + powers[r], least.min(squares[r]));
                        weights[r][0].store(excess);
                        weights[r][1].store((powers[r] + 1e-15) * bases[r] * *ratio);
                    }
                    totals[block].store(total);
                }
                self.sums[1] += f64::from(sum_f32(simd, crowding));
                for (r, sum) in sums_f32(simd, sums).into_iter().enumerate() {
                    totals[home].0[lane * GROUP + r] += sum;
                    self.sums[0] += f64::from(sum);
                }
                let columns = (0..terms.ordered).map(|place| place * stride);
                for ([x, _], top) in own.iter().zip(columns) {
                    let mut sums = [zero; GROUP];
                    let others = entries[top + start..]
                        .iter()
                        .zip(&mut slopes[top + start..]);
                    for (weights, ([y, _], slope)) in weights.iter().zip(others) {
                        let (y, mut total) = (y.load(simd), slope.load(simd));
                        for r in 0..GROUP {
                            let (gap, [excess, repulsion]) = (y - x[r], &weights[r]);
                            let sign = gap.to_bits() & 0x8000_0000;
                            let signed = f32x16::from_bits(excess.load(simd).to_bits() ^ sign);
                            let push = repulsion.load(simd).mul_add_precise(gap, signed);
                            (total, sums[r]) = (total + push, sums[r] + push);
                        }
                        slope.store(total);
                    }
                    let own = &mut slopes[top + home].0.as_chunks_mut::<GROUP>().0[lane];
                    own.iter_mut()
                        .zip(sums_f32(simd, sums))
                        .for_each(|(x, y)| *x -= y);
                }
            }
        }
        self.least = least.reduce_min();
        Ok(())
    }
}

//! The smallest distance. phi_p steers the search; the separation decides which design is kept.

use fearless_simd::dispatch;

use super::distances::{Metric, nearest_earlier};
use super::lanes::{Block, LANES, two_rows};
use super::total::Total;
use super::{Criterion, Kernel, Phi};
use crate::design::{Design, Exchange, Values};
use crate::{Job, Result};

/// The exponent for searches that keep one throughout.
const STEADY_P: f64 = 50.0;

/// Finding the separation takes a scan of all pairs. But as long as one pair is known to be too
/// close for a record, and its rows have not moved, no scan is needed.
pub struct Maximin<M> {
    steering: Phi<M>,
    /// The best separation so far, and the number of pairs that have it.
    record: (f32, usize),
    /// The rows that rule out a record until one of them moves.
    witnesses: Vec<usize>,
    is_witness: Vec<bool>,
    needs_scan: bool,
    /// The rows that scans have visited beyond what the commits since have paid for.
    debt: usize,
    cursor: usize,
    scratch: [Vec<Block>; 2],
}

impl<M: Metric> Maximin<M> {
    pub fn new(values: &Values, kernel: Kernel) -> Result<Self> {
        Ok(Self {
            steering: Phi::new(values, STEADY_P, kernel)?,
            record: (-1.0, 0),
            witnesses: Vec::new(),
            is_witness: crate::memory::filled(false, values.n)?,
            needs_scan: true,
            debt: 0,
            cursor: 0,
            scratch: two_rows(values.n)?,
        })
    }

    /// The separation and its pair count, or those of the first row that falls short of the record.
    fn scan(&mut self, job: &Job) -> Result<(f32, usize)> {
        let distances = &self.steering.distances;
        let (n, first) = (distances.n, distances.fixed.max(1));
        self.witnesses
            .drain(..)
            .for_each(|row| self.is_witness[row] = false);
        let mut closest = (f32::MAX, 0);
        for visited in 0..n - first {
            if visited % 64 == 63 {
                job.check()?;
            }
            self.cursor = if self.cursor > first {
                self.cursor - 1
            } else {
                n - 1
            };
            self.debt += 1;
            let (row, scratch) = (self.cursor, &mut self.scratch);
            let (nearest, blocks) = dispatch!(distances.level, simd => {
                let [blocks, _] = distances.earlier(simd, [row, row], scratch);
                (nearest_earlier(simd, row, blocks), blocks)
            });
            if nearest < closest.0 {
                closest = (nearest, 0);
                self.witnesses.clear();
            }
            if nearest == closest.0 {
                let before = self.witnesses.len();
                self.witnesses
                    .extend((0..row).filter(|j| blocks[j / LANES].0[j % LANES] == nearest));
                closest.1 += self.witnesses.len() - before;
                self.witnesses.truncate(n);
                self.witnesses.push(row);
            }
            if nearest < self.record.0 {
                break;
            }
        }
        self.witnesses
            .iter()
            .for_each(|&row| self.is_witness[row] = true);
        Ok(closest)
    }
}

impl<M: Metric> Criterion for Maximin<M> {
    type Sums = Total;

    #[inline]
    fn sums(&self) -> Total {
        self.steering.sums()
    }

    #[inline]
    fn probe(&mut self, exchange: Exchange) -> Total {
        self.steering.probe(exchange)
    }

    #[inline]
    fn commit(&mut self, exchange: Exchange, sums: Total) {
        self.steering.commit(exchange, sums);
        self.needs_scan |= self.is_witness[exchange.a] | self.is_witness[exchange.b];
        self.debt = self.debt.saturating_sub(2);
    }

    fn energy(&self) -> f64 {
        self.steering.energy()
    }

    #[inline]
    fn change(&self, from: Total, to: Total) -> f64 {
        self.steering.change(from, to)
    }

    #[inline]
    fn is_worn(&self) -> bool {
        self.steering.is_worn()
    }

    fn rebuild(&mut self, design: &Design, job: &Job) -> Result<()> {
        (self.needs_scan, self.debt) = (true, 0);
        self.steering.rebuild(design, job)
    }

    #[inline]
    fn is_record(&mut self, _lowest: bool, thorough: bool, job: &Job) -> Result<bool> {
        // While nearly every commit sets a record, scans would take all the time.
        if !self.needs_scan || (self.debt > 256 && !thorough) {
            return Ok(false);
        }
        self.needs_scan = false;
        let (separation, pairs) = self.scan(job)?;
        let better =
            separation > self.record.0 || (separation == self.record.0 && pairs < self.record.1);
        if better {
            self.record = (separation, pairs);
        }
        Ok(better)
    }

    fn follow(&mut self, progress: f64) -> bool {
        // A small p keeps the landscape smooth while the design takes shape. Then eight steps turn
        // the attention to the closest pairs.
        let stage = ((progress - 0.6) / 0.4).clamp(0.0, 1.0);
        let p = 12.0 * libm::pow(160.0 / 12.0, (stage * 8.0).ceil() / 8.0);
        self.steering.set_p(2.0 * (p / 2.0).round())
    }
}

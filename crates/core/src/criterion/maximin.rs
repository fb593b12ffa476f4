//! The smallest distance. phi_p steers the search; the separation decides which design is kept.

use fearless_simd::dispatch;

use super::{Criterion, Parameters};
use crate::design::{Design, Exchange, Values};
use crate::driver::Score;
use crate::engine::exchange::{Cooling, Descent, Tuning, Walker, Work};
use crate::lanes::{Block, LANES, two_rows};
use crate::metrics::{self, Norm, Points};
use crate::start::Starts;
use crate::tracker::{
    Distance, Gradient, Layout, Manhattan, Phi, Scratch, Squared, Total, Tracker, nearest_earlier,
};
use crate::{Job, Result, fitted};

/// The exponent for searches that keep one throughout.
const STEADY_P: f64 = 50.0;

struct Maximin(Norm);

pub fn make(parameters: &Parameters) -> Result<Box<dyn Criterion>> {
    Ok(Box::new(Maximin(parameters.norm())))
}

impl Criterion for Maximin {
    fn score(&self, points: &Points, job: &Job) -> Result<Score> {
        let (value, pairs) = metrics::separation(points, self.0, job)?;
        // Equal distances between levels differ in their last bits once placed.
        let rank = [-f64::from(value as f32), pairs as f64];
        Ok(Score { value, rank })
    }

    fn tuning(&self, n: usize, d: usize) -> Tuning {
        Tuning {
            ranked: false,
            work: Work {
                passes: 1.4,
                ..Work::sums(1.0, d)
            },
            starts: Starts::Packing(self.0),
            descent: Descent::beyond_lattices(n, d >= 4, 0.3e-9 + 0.07e-9 * d as f64),
            cooling: Cooling::of_distances(),
        }
    }

    fn tracker(&self, design: &Design, layout: Layout, _: &Job) -> Result<Box<dyn Walker>> {
        Ok(match self.0 {
            Norm::Euclidean => Box::new(Separation::<Squared>::new(design.values, layout)?),
            Norm::Manhattan => Box::new(Separation::<Manhattan>::new(design.values, layout)?),
        })
    }

    fn gradient(
        &self,
        values: &Values,
        layout: Layout,
        _: &Job,
    ) -> Result<Option<Box<dyn Gradient>>> {
        Ok(Some(match self.0 {
            Norm::Euclidean => Box::new(Separation::<Squared>::new(values, layout)?),
            Norm::Manhattan => Box::new(Separation::<Manhattan>::new(values, layout)?),
        }))
    }
}

/// Finding the separation takes a scan of all pairs. But as long as one pair is known to be too
/// close for a record, and its rows have not moved, no scan is needed.
struct Separation<M> {
    fixed: usize,
    steering: Phi<M>,
    /// The best separation so far, and the number of pairs that have it.
    record: (f32, usize),
    /// The rows that rule out a record until one of them moves.
    closest_rows: Vec<usize>,
    is_closest: Vec<bool>,
    needs_scan: bool,
    /// The rows that scans have visited beyond what the commits since have paid for.
    excess: usize,
    cursor: usize,
    scratch: [Vec<Block>; 2],
}

impl<M: Distance> Separation<M> {
    fn new(values: &Values, layout: Layout) -> Result<Self> {
        Ok(Self {
            steering: Phi::new(values, STEADY_P, layout)?,
            fixed: values.fixed,
            record: (-1.0, 0),
            closest_rows: Vec::new(),
            is_closest: crate::memory::filled(false, values.n)?,
            needs_scan: true,
            excess: 0,
            cursor: 0,
            scratch: two_rows(values.n)?,
        })
    }

    /// The separation and its pair count, or those of the first row that falls short of the record.
    fn scan(&mut self, job: &Job) -> Result<(f32, usize)> {
        let distances = &self.steering.pairs;
        let (n, first) = (distances.coordinates.n, self.fixed.max(1));
        self.closest_rows
            .drain(..)
            .for_each(|row| self.is_closest[row] = false);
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
            self.excess += 1;
            let (row, scratch) = (self.cursor, &mut self.scratch);
            let (nearest, blocks) = dispatch!(distances.isa, simd => {
                let [blocks, _] = distances.earlier([row, row], scratch);
                (nearest_earlier(simd, row, blocks), blocks)
            });
            if nearest < closest.0 {
                closest = (nearest, 0);
                self.closest_rows.clear();
            }
            if nearest == closest.0 {
                let before = self.closest_rows.len();
                self.closest_rows
                    .extend((0..row).filter(|j| blocks[j / LANES].0[j % LANES] == nearest));
                closest.1 += self.closest_rows.len() - before;
                self.closest_rows.truncate(n);
                self.closest_rows.push(row);
            }
            if nearest < self.record.0 {
                break;
            }
        }
        self.closest_rows
            .iter()
            .for_each(|&row| self.is_closest[row] = true);
        Ok(closest)
    }
}

impl<M: Distance> Tracker for Separation<M> {
    type Sums = Total;

    #[inline]
    fn sums(&self) -> Total {
        self.steering.sums()
    }

    #[inline]
    fn probe(&self, exchange: Exchange, scratch: &mut Scratch) -> Total {
        self.steering.probe(exchange, scratch)
    }

    #[inline]
    fn commit(&mut self, exchange: Exchange, sums: Total) {
        self.steering.commit(exchange, sums);
        self.needs_scan |= self.is_closest[exchange.a] | self.is_closest[exchange.b];
        self.excess = self.excess.saturating_sub(2);
    }

    fn energy(&self) -> f64 {
        self.steering.energy()
    }

    #[inline]
    fn change(&self, from: Total, to: Total) -> f64 {
        self.steering.change(from, to)
    }

    #[inline]
    fn needs_rebuild(&self) -> bool {
        self.steering.needs_rebuild()
    }

    fn rebuild(&mut self, design: &Design, job: &Job) -> Result<()> {
        (self.needs_scan, self.excess) = (true, 0);
        self.steering.rebuild(design, job)
    }

    #[inline]
    fn is_record(&mut self, _lowest: bool, thorough: bool, job: &Job) -> Result<bool> {
        // While nearly every commit sets a record, scans would take all the time.
        if !self.needs_scan || (self.excess > 256 && !thorough) {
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

impl<M: Distance> Gradient for Separation<M> {
    fn add_slopes(
        &mut self,
        design: &Design,
        progress: f64,
        weight: f64,
        slopes: &mut [f32],
        job: &Job,
    ) -> Result<f64> {
        let (first, last) = (fitted("first_p", 20.0), fitted("last_p", 320.0));
        let p = first * libm::pow(last / first, progress);
        self.steering.set_p(2.0 * (p / 2.0).round());
        self.steering
            .add_slopes(design, progress, weight, slopes, job)?;
        Ok(-f64::from(self.steering.closest))
    }
}

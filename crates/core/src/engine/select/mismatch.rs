//! How unlike the region the runs are: the weighted sum of each feature's energy distance from its
//! [`Margin`](super::margin::Margin), and of the squared errors of the correlations.

use fearless_simd::dispatch;

use super::margin::Place;
use super::region::Region;
use super::runs::{Change, Runs, sum};
use crate::simd::InstructionSet;
use crate::{Job, Result, memory};

/// A run's new place in a feature.
struct Shift {
    feature: usize,
    run: usize,
    place: Place,
    /// Its rank before.
    rank: f64,
}

pub struct Mismatch<'a> {
    region: &'a Region,
    /// The runs at the top that lie outside the region, and do not count.
    outside: usize,
    /// Those that count.
    n: usize,
    set: InstructionSet,
    /// A feature after another.
    ranks: Vec<f64>,
    pulls: Vec<f64>,
    /// For each pair, what a product of ranks counts, and the correlation less its target.
    scales: Vec<f64>,
    errors: Vec<f64>,
    pub value: f64,
    shifts: Vec<Shift>,
    /// The errors that the last probe changed, as they were.
    former: Vec<(usize, f64)>,
    probed: f64,
}

impl<'a> Mismatch<'a> {
    pub fn new(region: &'a Region, runs: &Runs, outside: usize, job: &Job) -> Result<Self> {
        let (n, features) = (runs.n - outside, region.features.len());
        let (mut ranks, mut pulls) = (
            memory::filled(0.0, n * features)?,
            memory::filled(0.0, n * features)?,
        );
        let mut point = vec![0.0; runs.d];
        for run in 0..n {
            job.check()?;
            runs.read(outside + run, &mut point);
            for (f, (feature, margin)) in region.features.iter().zip(&region.margins).enumerate() {
                let place = margin.place(feature.of(&point));
                (ranks[f * n + run], pulls[f * n + run]) = (place.rank, place.pull);
            }
        }
        let (mut value, count) = (0.0, n as f64);
        for (f, margin) in region.margins.iter().enumerate() {
            job.check()?;
            let gaps = margin.gaps_within(&ranks[f * n..][..n]);
            let pull = sum(&pulls[f * n..][..n], |x| x);
            value +=
                region.weights[f] * (2.0 * pull / count - gaps / (count * count) - margin.spread);
        }
        let (mut scales, mut errors) = (Vec::new(), Vec::new());
        for (pair, weight) in region.pairs.iter().zip(&region.pair_weights) {
            job.check()?;
            let [a, b] = pair.columns;
            let scale = 1.0 / (count * region.margins[a].deviation * region.margins[b].deviation);
            let products =
                (0..n).map(|run| (ranks[a * n + run] - 0.5) * (ranks[b * n + run] - 0.5));
            let error = products.sum::<f64>() * scale - pair.target;
            value += weight * error * error;
            scales.push(scale);
            errors.push(error);
        }
        let (set, shifts, former) = (job.isa, Vec::new(), Vec::new());
        Ok(Self {
            region,
            outside,
            n,
            set,
            ranks,
            pulls,
            scales,
            errors,
            value,
            shifts,
            former,
            probed: value,
        })
    }

    /// The value after the change. [`Self::commit`] or [`Self::revert`] must follow.
    pub fn probe(&mut self, change: &Change) -> f64 {
        self.shifts.clear();
        self.former.clear();
        self.probed = self.value;
        let others = change.after[0].len()..self.region.features.len();
        dispatch!(self.set, _ => {
            if let Some(partner) = change.partner {
                // An exchange leaves the columns' own energies as they were.
                for &k in &change.columns {
                    let runs = [change.run - self.outside, partner - self.outside];
                    let [a, b] = runs.map(|run| k * self.n + run).map(|at| Place { rank: self.ranks[at], pull: self.pulls[at] });
                    self.shift(k, runs[0], b);
                    self.shift(k, runs[1], a);
                }
            } else {
                for &k in &change.columns {
                    self.replace(k, change.run, &change.after[0]);
                }
            }
            for (run, point) in change.points() {
                for feature in others.clone() {
                    self.replace(feature, run, point);
                }
            }
        });
        self.probed
    }

    #[inline(always)]
    fn replace(&mut self, feature: usize, run: usize, point: &[f64]) {
        let (run, margin) = (run - self.outside, &self.region.margins[feature]);
        let place = margin.place(self.region.features[feature].of(point));
        let ranks = &self.ranks[feature * self.n..][..self.n];
        let (old, new) = (ranks[run], place.rank);
        // The sums take in the run itself, whose gap is none before and after.
        let gaps = match margin.nominal {
            true => {
                sum(ranks, |x| f64::from(x != new) - f64::from(x != old)) - f64::from(old != new)
            }
            false => sum(ranks, |x| (x - new).abs() - (x - old).abs()) - (old - new).abs(),
        };
        let (count, pull) = (
            self.n as f64,
            place.pull - self.pulls[feature * self.n + run],
        );
        self.probed += self.region.weights[feature] * 2.0 * (pull * count - gaps) / (count * count);
        self.shift(feature, run, place);
    }

    #[inline(always)]
    fn shift(&mut self, feature: usize, run: usize, place: Place) {
        let rank = std::mem::replace(&mut self.ranks[feature * self.n + run], place.rank);
        self.shifts.push(Shift {
            feature,
            run,
            place,
            rank,
        });
        for &index in self
            .region
            .pairs_of
            .get(feature)
            .map_or(&[][..], Vec::as_slice)
        {
            let (pair, error) = (&self.region.pairs[index], self.errors[index]);
            let other = pair.columns[0] + pair.columns[1] - feature;
            let more =
                (place.rank - rank) * (self.ranks[other * self.n + run] - 0.5) * self.scales[index];
            self.probed += self.region.pair_weights[index] * more * (2.0 * error + more);
            self.errors[index] += more;
            self.former.push((index, error));
        }
    }

    pub fn commit(&mut self) {
        self.value = self.probed;
        for shift in &self.shifts {
            self.pulls[shift.feature * self.n + shift.run] = shift.place.pull;
        }
    }

    pub fn revert(&mut self) {
        for shift in &self.shifts {
            self.ranks[shift.feature * self.n + shift.run] = shift.rank;
        }
        for &(index, error) in self.former.iter().rev() {
            self.errors[index] = error;
        }
    }
}

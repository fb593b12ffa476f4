//! Well-spread runs in a region that is known only by points that lie in it.
//!
//! The caller offers feasible candidates, and each may replace the run that it replaces best. The
//! loss is `phi_20 * sqrt(mismatch)`: the all-round criterion, with the discrepancy from the cube
//! giving way to the distance from the region's own [`Margin`]s and from the target correlations.

use super::margin::{Margin, Place};
use crate::metrics::NOMINAL_GAP;
use crate::{Job, Result, Rng, ensure, memory};

/// The squared distance between two categories.
const CATEGORY_GAP: f64 = NOMINAL_GAP * NOMINAL_GAP;
/// Added to a squared distance, so that equal runs cost much but not infinitely much.
const TOUCHING: f64 = 1e-24;
/// Keeps the loss of a single run finite.
const ALONE: f64 = 1e-200;
/// The sums are made afresh when they have fallen to this share, before their digits run out.
const DRIFT: f64 = 1e-6;

/// Two columns and their Spearman target.
pub type Pair = (usize, usize, f64);

#[derive(Debug, Clone)]
pub struct Selection {
    n: usize,
    fixed: usize,
    margins: Vec<Margin>,
    pairs: Vec<Pair>,
    /// Whether the mismatch counts. Without it the loss is phi_20.
    matched: bool,
    /// The runs and their ranks in the margins, a column after another.
    points: Vec<f64>,
    ranks: Vec<f64>,
    /// For each run: its pulls, and its sums over the other runs of `distance^-20` and of the gaps.
    pulls: Vec<f64>,
    crowding: Vec<f64>,
    gaps: Vec<f64>,
    /// The sum of `distance^-20` over all pairs but those of two fixed runs, and its recent peak.
    crowd: f64,
    peak: f64,
    energy: f64,
    /// For each pair of columns, correlation less target.
    errors: Vec<f64>,
}

/// A point, and its terms with every run.
struct Probe {
    point: Vec<f64>,
    places: Vec<Place>,
    crowding: Vec<f64>,
    gaps: Vec<f64>,
}

impl Probe {
    fn new(n: usize) -> Result<Self> {
        Ok(Self {
            point: Vec::new(),
            places: Vec::new(),
            crowding: memory::filled(0.0, n)?,
            gaps: memory::filled(0.0, n)?,
        })
    }

    fn pull(&self) -> f64 {
        self.places.iter().map(|place| place.pull).sum()
    }
}

fn tenth_power(x: f64) -> f64 {
    let square = x * x;
    let fourth = square * square;
    fourth * fourth * square
}

impl Selection {
    /// Starts from `start` (row-major), whose first `fixed` runs stay.
    pub fn new(
        start: &[f64],
        fixed: usize,
        margins: Vec<Margin>,
        pairs: Vec<Pair>,
        matched: bool,
        job: &Job,
    ) -> Result<Self> {
        let d = margins.len();
        ensure!(
            d > 0 && start.len().is_multiple_of(d) && fixed < start.len() / d,
            "the start must have a column per margin and a run that is not fixed"
        );
        ensure!(
            pairs.iter().all(|&(a, b, _)| a < d && b < d),
            "a pair names a column that is not there"
        );
        let n = start.len() / d;
        let varies = |k: usize| margins[k].deviation > 0.0;
        let pairs: Vec<_> = pairs
            .into_iter()
            .filter(|p| varies(p.0) && varies(p.1))
            .collect();
        let points = memory::collected((0..n * d).map(|i| start[i % n * d + i / n]))?;
        let ranks = memory::collected((0..n * d).map(|i| margins[i / n].place(points[i]).rank))?;
        let mut selection = Self {
            n,
            fixed,
            margins,
            matched,
            points,
            ranks,
            pulls: memory::filled(0.0, n)?,
            crowding: memory::filled(0.0, n)?,
            gaps: memory::filled(0.0, n)?,
            crowd: 0.0,
            peak: 0.0,
            energy: 0.0,
            errors: memory::filled(0.0, pairs.len())?,
            pairs,
        };
        selection.rebuild(job)?;
        Ok(selection)
    }

    /// The logarithm of the loss.
    pub fn loss(&self) -> f64 {
        libm::log(self.crowd + ALONE) / 20.0 + libm::log(self.mismatch()) / 2.0
    }

    /// The runs, row-major.
    pub fn points(&self) -> impl Iterator<Item = f64> {
        (0..self.n).flat_map(|run| self.run(run))
    }

    /// The arithmetic operations that one candidate takes, roughly.
    pub fn cost(&self) -> usize {
        self.n * (self.margins.len() + self.pairs.len() + 4)
    }

    /// Tries each of the row-major `candidates`, by annealing on the logarithm of the loss.
    pub fn offer(
        &mut self,
        candidates: &[f64],
        temperature: f64,
        seed: u64,
        job: &Job,
    ) -> Result<()> {
        let d = self.margins.len();
        ensure!(
            candidates.len().is_multiple_of(d),
            "the candidates must have a column per margin"
        );
        let mut rng = Rng::new(seed);
        let (mut new, mut old) = (Probe::new(self.n)?, Probe::new(self.n)?);
        let mut ratios = memory::filled(0.0, self.n)?;
        for candidate in candidates.chunks_exact(d) {
            job.check()?;
            self.probe(candidate.iter().copied(), &mut new);
            self.rate(&new, &mut ratios);
            let (mut run, mut least) = (self.fixed, f64::INFINITY);
            for (other, &ratio) in ratios.iter().enumerate().skip(self.fixed) {
                if ratio < least {
                    (run, least) = (other, ratio);
                }
            }
            if libm::log(least) / 20.0 < -temperature * libm::log(rng.uniform()) {
                self.probe(self.run(run), &mut old);
                self.replace(run, &mut old, &mut new);
                if self.crowd < DRIFT * self.peak {
                    self.rebuild(job)?;
                }
            }
        }
        Ok(())
    }

    fn run(&self, run: usize) -> impl Iterator<Item = f64> {
        self.points[run..].iter().step_by(self.n).copied()
    }

    /// The mismatch below which spread matters more: six times a centred Latin hypercube's.
    fn floor(&self) -> f64 {
        self.margins.len() as f64 / (self.n as f64 * self.n as f64)
    }

    fn mismatch(&self) -> f64 {
        if !self.matched {
            return 1.0;
        }
        self.floor() + self.energy + self.errors.iter().map(|e| e * e).sum::<f64>()
    }

    /// What a run with these ranks adds to the correlation of a pair.
    fn product(&self, (a, b, _): Pair) -> impl Fn(f64, f64) -> f64 + use<> {
        let scale = 1.0 / (self.n as f64 * self.margins[a].deviation * self.margins[b].deviation);
        move |first, second| (first - 0.5) * (second - 0.5) * scale
    }

    fn rank_columns(&self, (a, b, _): Pair) -> impl Iterator<Item = (&f64, &f64)> {
        let column = |k: usize| &self.ranks[k * self.n..][..self.n];
        column(a).iter().zip(column(b))
    }

    fn probe(&self, point: impl Iterator<Item = f64>, probe: &mut Probe) {
        probe.point.clear();
        probe.point.extend(point);
        probe.places.clear();
        probe.crowding.fill(TOUCHING);
        probe.gaps.fill(0.0);
        let columns = self
            .points
            .chunks_exact(self.n)
            .zip(self.ranks.chunks_exact(self.n));
        for ((margin, &x), (column, ranks)) in self.margins.iter().zip(&probe.point).zip(columns) {
            let place = margin.place(x);
            probe.places.push(place);
            let sums = probe.crowding.iter_mut().zip(&mut probe.gaps);
            if margin.nominal {
                for ((square, gap), &y) in sums.zip(column) {
                    let differs = if x == y { 0.0 } else { 1.0 };
                    *square += CATEGORY_GAP * differs;
                    *gap += differs;
                }
            } else {
                for ((square, gap), (&y, &rank)) in sums.zip(column.iter().zip(ranks)) {
                    *square += (x - y) * (x - y);
                    *gap += (place.rank - rank).abs();
                }
            }
        }
        for square in &mut probe.crowding {
            *square = tenth_power(1.0 / *square);
        }
    }

    /// For each run, the 20th power of the loss with `new` in its place, over the present one.
    fn rate(&self, new: &Probe, ratios: &mut [f64]) {
        let n = self.n as f64;
        if self.matched {
            let all_gaps: f64 = new.gaps.iter().sum();
            let base = self.floor() + self.energy + 2.0 / n * (new.pull() - all_gaps / n);
            let (per_pull, per_gap) = (2.0 / n, 2.0 / (n * n));
            let runs = self.pulls.iter().zip(self.gaps.iter().zip(&new.gaps));
            for (mismatch, (pull, (gaps, gap))) in ratios.iter_mut().zip(runs) {
                *mismatch = base - per_pull * pull + per_gap * (gaps + gap);
            }
            for (&pair, error) in self.pairs.iter().zip(&self.errors) {
                let product = self.product(pair);
                let with = error + product(new.places[pair.0].rank, new.places[pair.1].rank);
                for (mismatch, (&a, &b)) in ratios.iter_mut().zip(self.rank_columns(pair)) {
                    let error = with - product(a, b);
                    *mismatch += error * error;
                }
            }
        } else {
            ratios.fill(1.0);
        }
        // The largest term is kept apart: it often dwarfs the rest, and goes with the replaced run.
        let (mut largest, mut rest) = (0.0, 0.0);
        for &term in &new.crowding {
            if term > largest {
                (largest, rest) = (term, rest + largest);
            } else {
                rest += term;
            }
        }
        let (per_mismatch, per_crowd) = (1.0 / self.mismatch(), 1.0 / (self.crowd + ALONE));
        for (ratio, (own, term)) in ratios
            .iter_mut()
            .zip(self.crowding.iter().zip(&new.crowding))
        {
            let crowd = (self.crowd - own).max(0.0) + (largest - term) + rest;
            *ratio = (crowd + ALONE) * per_crowd * tenth_power(*ratio * per_mismatch);
        }
    }

    fn replace(&mut self, run: usize, old: &mut Probe, new: &mut Probe) {
        for probe in [&mut *old, &mut *new] {
            (probe.crowding[run], probe.gaps[run]) = (0.0, 0.0);
        }
        let n = self.n as f64;
        let (crowding, gaps): (f64, f64) = (new.crowding.iter().sum(), new.gaps.iter().sum());
        self.crowd = (self.crowd - self.crowding[run]).max(0.0) + crowding;
        self.peak = self.peak.max(self.crowd);
        self.energy += 2.0 / n * (new.pull() - self.pulls[run] - (gaps - self.gaps[run]) / n);
        for other in 0..self.n {
            self.crowding[other] += new.crowding[other] - old.crowding[other];
            self.gaps[other] += new.gaps[other] - old.gaps[other];
        }
        (self.crowding[run], self.gaps[run], self.pulls[run]) = (crowding, gaps, new.pull());
        for index in 0..self.pairs.len() {
            let pair = self.pairs[index];
            let product = self.product(pair);
            let term =
                |probe: &Probe| product(probe.places[pair.0].rank, probe.places[pair.1].rank);
            self.errors[index] += term(new) - term(old);
        }
        for (k, (&x, place)) in new.point.iter().zip(&new.places).enumerate() {
            self.points[k * self.n + run] = x;
            self.ranks[k * self.n + run] = place.rank;
        }
    }

    fn rebuild(&mut self, job: &Job) -> Result<()> {
        let mut probe = Probe::new(self.n)?;
        self.crowd = 0.0;
        for run in 0..self.n {
            job.check()?;
            self.probe(self.run(run), &mut probe);
            probe.crowding[run] = 0.0;
            self.pulls[run] = probe.pull();
            self.gaps[run] = probe.gaps.iter().sum();
            self.crowding[run] = probe.crowding.iter().sum();
            if run >= self.fixed {
                self.crowd += probe.crowding[..run].iter().sum::<f64>();
            }
        }
        self.peak = self.crowd;
        let n = self.n as f64;
        self.energy = 2.0 / n * self.pulls.iter().sum::<f64>()
            - self.gaps.iter().sum::<f64>() / (n * n)
            - self.margins.iter().map(|margin| margin.spread).sum::<f64>();
        for index in 0..self.pairs.len() {
            job.check()?;
            let pair = self.pairs[index];
            let product = self.product(pair);
            let sum: f64 = self.rank_columns(pair).map(|(&a, &b)| product(a, b)).sum();
            self.errors[index] = sum - pair.2;
        }
        Ok(())
    }
}

#[cfg(test)]
mod tests;

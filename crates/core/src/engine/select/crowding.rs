//! The sum of `gap^-exponent` over the pairs of runs, as phi_p and MaxPro have it.

use fearless_simd::dispatch;

use super::gaps::{Form, Gaps};
use super::runs::{Change, LANES, Runs, sum};
use super::spacing::Spacing;
use crate::simd::InstructionSet;
use crate::{Job, Result, memory};

/// The sums are made afresh when they have fallen to this share, before their digits run out.
const DRIFT: f64 = 1e-8;
/// Keeps the loss of a single run finite.
const ALONE: f64 = 1e-250;
/// Terms are clamped to within this many binary orders of 1, so that none overflows.
const ORDERS: f64 = 900.0;

/// `(scale / gap)^exponent` by multiplications and square roots, which every CPU rounds alike.
#[derive(Debug, Clone, Copy)]
struct Power {
    scale: f64,
    span: f64,
    whole: u32,
    /// The binary digits of the exponent after the point, first at the top.
    fraction: u32,
}

impl Power {
    #[inline(always)]
    fn apply(self, gaps: &[f64], terms: &mut [f64]) -> f64 {
        let (low, high) = (1.0 / self.span, self.span);
        let ratio = |gap: f64| {
            let ratio = self.scale / gap.abs();
            let ratio = if ratio < high { ratio } else { high };
            if ratio > low { ratio } else { low }
        };
        if (self.whole, self.fraction) == (10, 0) {
            for (term, &gap) in terms.iter_mut().zip(gaps) {
                let square = ratio(gap) * ratio(gap);
                *term = (square * square) * (square * square) * square;
            }
            return sum(terms, |x| x);
        }
        let chunks = terms.as_chunks_mut::<LANES>().0.iter_mut();
        for (terms, gaps) in chunks.zip(gaps.as_chunks::<LANES>().0) {
            let (mut base, mut power) = ([0.0; LANES], [1.0; LANES]);
            (0..LANES).for_each(|i| base[i] = ratio(gaps[i]));
            for bit in (0..u32::BITS - self.whole.leading_zeros()).rev() {
                (0..LANES).for_each(|i| power[i] *= power[i]);
                if self.whole >> bit & 1 == 1 {
                    (0..LANES).for_each(|i| power[i] *= base[i]);
                }
            }
            let mut digits = self.fraction;
            while digits != 0 {
                (0..LANES).for_each(|i| base[i] = base[i].sqrt());
                if digits >> 31 == 1 {
                    (0..LANES).for_each(|i| power[i] *= base[i]);
                }
                digits <<= 1;
            }
            *terms = power;
        }
        sum(terms, |x| x)
    }
}

/// A point's gaps and terms with every run.
struct Pairs {
    gaps: Vec<f64>,
    terms: Vec<f64>,
    sum: f64,
}

impl Pairs {
    fn new(runs: &Runs) -> Result<Self> {
        let (gaps, terms) = (
            memory::filled(0.0, runs.stride)?,
            memory::filled(0.0, runs.stride)?,
        );
        Ok(Self {
            gaps,
            terms,
            sum: 0.0,
        })
    }

    /// Makes the terms from the gaps, leaving out two runs.
    #[inline(always)]
    fn finish(&mut self, power: Power, a: usize, b: usize) {
        (self.gaps[a], self.gaps[b]) = (f64::INFINITY, f64::INFINITY);
        self.sum = power.apply(&self.gaps, &mut self.terms);
    }
}

pub struct Crowding<'a> {
    gaps: &'a Gaps,
    power: Power,
    exponent: f64,
    /// The power of a length that a gap is.
    degree: f64,
    set: InstructionSet,
    /// Each run's sum of terms.
    sums: Vec<f64>,
    /// The sum over all pairs but those of two fixed runs, and its peak since the last rebuild.
    total: f64,
    peak: f64,
    point: Vec<f64>,
    /// The visited run as it is, and as probed. The partner as probed, and as it is.
    pairs: [Pairs; 4],
    probed: f64,
}

impl<'a> Crowding<'a> {
    /// For the sum of `distance^-p`. A product's distance is the geometric mean of its columns'.
    pub fn new(gaps: &'a Gaps, p: f64, runs: &Runs, job: &Job) -> Result<Self> {
        let degree = match gaps.form {
            Form::Sum { t } => t,
            Form::Product => 2.0 * runs.d as f64,
        };
        let fixed_point = (p / degree * 65536.0 + 0.5) as u64;
        let exponent = fixed_point as f64 / 65536.0;
        let power = Power {
            scale: 1.0,
            span: libm::exp2((ORDERS / exponent).min(ORDERS)),
            whole: (fixed_point >> 16) as u32,
            fraction: (fixed_point << 16) as u32,
        };
        let pairs = || Pairs::new(runs);
        let mut crowding = Self {
            gaps,
            power,
            exponent,
            degree,
            set: job.isa,
            sums: memory::filled(0.0, runs.stride)?,
            total: 0.0,
            peak: 0.0,
            point: vec![0.0; runs.d],
            pairs: [pairs()?, pairs()?, pairs()?, pairs()?],
            probed: 0.0,
        };
        crowding.rebuild(runs, job)?;
        Ok(crowding)
    }

    fn rebuild(&mut self, runs: &Runs, job: &Job) -> Result<()> {
        self.add_up(runs, job)?;
        if !(1e-100..1e100).contains(&self.total) {
            let least = self.gaps.least(runs, job)?;
            if least.is_normal() {
                self.power.scale = least;
                self.add_up(runs, job)?;
            }
        }
        self.peak = self.total;
        Ok(())
    }

    fn add_up(&mut self, runs: &Runs, job: &Job) -> Result<()> {
        self.sums.fill(0.0);
        self.total = ALONE;
        for run in runs.fixed..runs.n {
            job.check()?;
            runs.read(run, &mut self.point);
            let (end, Pairs { gaps, terms, .. }) =
                (run.next_multiple_of(LANES), &mut self.pairs[0]);
            dispatch!(self.set, _ => {
                self.gaps.to_runs(&self.point, runs, &mut gaps[..run]);
                gaps[run..end].fill(f64::INFINITY);
                self.sums[run] = self.power.apply(&gaps[..end], &mut terms[..end]);
                self.sums.iter_mut().zip(&terms[..run]).for_each(|(sum, term)| *sum += term);
            });
            self.total += self.sums[run];
        }
        Ok(())
    }
}

impl Spacing for Crowding<'_> {
    fn loss(&self) -> f64 {
        (libm::log(self.total) / self.exponent - libm::log(self.power.scale)) / self.degree
    }

    fn visit(&mut self, runs: &Runs, run: usize) {
        runs.read(run, &mut self.point);
        dispatch!(self.set, _ => {
            self.gaps.to_runs(&self.point, runs, &mut self.pairs[0].gaps);
            self.pairs[0].finish(self.power, run, run);
        });
    }

    fn probe(&mut self, runs: &Runs, change: &Change) -> f64 {
        let [now, new, other, _] = &mut self.pairs;
        let (run, partner) = (change.run, change.partner.unwrap_or(change.run));
        dispatch!(self.set, _ => {
            if 2 * change.columns.len() < runs.d && self.gaps.form != Form::Product {
                new.gaps.copy_from_slice(&now.gaps);
                for &k in &change.columns {
                    self.gaps.join(k, runs.at(run, k), runs.column(k), -1.0, &mut new.gaps);
                    self.gaps.join(k, change.after[0][k], runs.column(k), 1.0, &mut new.gaps);
                }
            } else {
                self.gaps.to_runs(&change.after[0], runs, &mut new.gaps);
            }
            new.finish(self.power, run, partner);
            if partner != run {
                self.gaps.to_runs(&change.after[1], runs, &mut other.gaps);
                other.finish(self.power, run, partner);
            }
        });
        // An exchange leaves the pair of its own two runs as it was.
        self.probed = match change.partner {
            None => (self.total - now.sum).max(0.0) + new.sum,
            Some(_) => {
                let between = now.terms[partner];
                let gone = now.sum + self.sums[partner] - between;
                (self.total - gone).max(0.0) + between + new.sum + other.sum
            }
        };
        libm::log(self.probed / self.total) / (self.exponent * self.degree)
    }

    fn commit(&mut self, runs: &Runs, change: &Change) -> bool {
        let [now, new, other, before] = &mut self.pairs;
        let run = change.run;
        let done = dispatch!(self.set, _ => {
            // Taking a column out of a gap and putting it in again leaves rounding in place of 0.
            let gaps = new.gaps.iter().zip(&now.gaps);
            let repeats = gaps.fold(false, |any, (new, old)| any | (*new < 1e-13 * old));
            let repeats = repeats && self.gaps.form != Form::Product;
            if repeats || (change.partner.is_some() && other.gaps.contains(&0.0)) {
                return false;
            }
            if let Some(partner) = change.partner {
                runs.read(partner, &mut self.point);
                self.gaps.to_runs(&self.point, runs, &mut before.gaps);
                before.finish(self.power, run, partner);
                follow(&mut self.sums, before, other);
                (new.gaps[partner], new.terms[partner]) = (now.gaps[partner], now.terms[partner]);
                new.sum += now.terms[partner];
                self.sums[partner] = other.sum + now.terms[partner];
            }
            follow(&mut self.sums, now, new);
            true
        });
        if done {
            self.sums[run] = new.sum;
            std::mem::swap(now, new);
            self.total = self.probed;
            self.peak = self.peak.max(self.total);
        }
        done
    }

    fn leave(&mut self, runs: &Runs, job: &Job) -> Result<()> {
        if self.total < DRIFT * self.peak {
            self.rebuild(runs, job)
        } else {
            Ok(())
        }
    }

    fn crowded(&self, runs: &Runs, draw: f64) -> usize {
        let sums = &self.sums[runs.fixed..runs.n];
        let mut left = draw * sum(sums, |x| x);
        let found = sums.iter().position(|sum| {
            left -= sum;
            left <= 0.0
        });
        runs.fixed + found.unwrap_or(0)
    }
}

#[inline(always)]
fn follow(sums: &mut [f64], old: &Pairs, new: &Pairs) {
    for (sum, (old, new)) in sums.iter_mut().zip(old.terms.iter().zip(&new.terms)) {
        *sum += new - old;
    }
}

//! A normal distribution that resembles the region, by expectation propagation (Minka, 2001).
//!
//! Each axis and each row has a site: a bell that stands in for its distribution or its bounds. A
//! site is tuned so that, beside all the others, it gives its form the right mean and variance.
//! The guide only steers. Weights correct for whatever it gets wrong.

use super::margin::{Kind, Margin};
use super::system::Form;
use super::{Work, dot};
use crate::Result;

/// A bell ends where its logarithm has fallen by this much.
const DROP: f64 = 9.0;
const SWEEPS: usize = 30;
/// The most work that the sweeps may take.
const BUDGET: u64 = 2_000_000_000;
/// The cuts of a form's range, for its moments.
const CUTS: usize = 24;

/// `exp(-precision (x - mean)^2 / 2)`.
#[derive(Debug, Clone, Copy)]
pub struct Bell {
    pub precision: f64,
    pub mean: f64,
}

impl Bell {
    pub const FLAT: Self = Self {
        precision: 0.0,
        mean: 0.0,
    };

    /// The part of an interval in which the bell is not negligible.
    #[inline]
    pub fn window(self, low: f64, high: f64) -> (f64, f64) {
        let top = self.mean.max(low).min(high);
        let (off, square) = ((self.mean - top).abs(), 2.0 * DROP / self.precision);
        if !square.is_finite() {
            return (low, high);
        }
        let reach = square / ((off * off + square).sqrt() + off);
        (low.max(top - reach), high.min(top + reach))
    }

    /// By how much its logarithm is lower at `x` than at `top`.
    #[inline]
    pub fn fall(self, x: f64, top: f64) -> f64 {
        0.5 * self.precision * (x - top) * (x + top - 2.0 * self.mean)
    }
}

/// Nearly `exp(-x)` for `x >= 0`, with a heavier tail.
#[inline]
pub fn decay(x: f64) -> f64 {
    let mut y = 1.0 / (1.0 + x * (1.0 / 16.0 + x * (1.0 / 512.0)));
    for _ in 0..4 {
        y *= y;
    }
    y
}

/// What a form may be, and its bell.
#[derive(Debug, Clone)]
pub struct Site<'a> {
    pub bell: Bell,
    pub low: f64,
    pub high: f64,
    /// Its distribution, unless that is uniform.
    pub margin: Option<&'a Margin>,
    /// For a band so narrow that its bell needs no tuning, the range of its form.
    pub thin: Option<f64>,
    /// What is added to its variance, lest a bell shrink onto one level.
    pub blur: f64,
}

impl Site<'_> {
    /// The form's mean and variance, if `rest` stands for all the other sites.
    pub fn moments(&self, rest: Bell) -> (f64, f64) {
        let (first, last) = rest.window(self.low, self.high);
        let share = |k: usize| k as f64 / CUTS as f64;
        let mut cuts: Vec<_> = (0..=CUTS)
            .map(|k| first + share(k) * (last - first))
            .collect();
        let cdf = |x| self.margin.map_or(x, |margin| margin.cdf(x));
        if let Some(margin) = self.margin {
            let (below, above) = (cdf(self.low), cdf(self.high));
            cuts.extend((1..CUTS).map(|k| margin.quantile(below + share(k) * (above - below))));
            cuts.extend([self.low, self.high]);
            cuts.sort_unstable_by(f64::total_cmp);
        }
        let (top, mut sums) = (rest.mean.max(self.low).min(self.high), [0.0; 3]);
        let listed = self.margin.is_some_and(|own| own.kind == Kind::Listed);
        for cell in cuts.windows(2) {
            let (below, above) = (cdf(cell[0]), cdf(cell[1]));
            let middle = below / 2.0 + above / 2.0;
            let x = self.margin.map_or(middle, |margin| margin.quantile(middle));
            if above > below {
                let weight = (above - below) * decay(rest.fall(x, top).max(0.0));
                let spread = match self.margin {
                    None => (above - below) * (above - below) / 12.0,
                    Some(_) if listed => 0.0,
                    Some(own) => {
                        let width = own.quantile(0.75 * above + 0.25 * below) - x;
                        width * width / 0.75
                    }
                };
                let off = x - first;
                let terms = [1.0, off, off * off + spread];
                (sums.iter_mut().zip(terms)).for_each(|(sum, term)| *sum += weight * term);
            }
        }
        let mean = sums[1] / sums[0];
        let variance = (sums[2] / sums[0] - mean * mean).max(0.0);
        (first + mean, variance + self.blur)
    }
}

/// The guide, one coordinate after another.
#[derive(Debug, Clone)]
pub struct Guide {
    /// Row k has rates for the coordinates up to k, and then a constant. Their sum is standard
    /// normal, and independent of the other rows'.
    pub rows: Vec<Vec<f64>>,
    /// Likewise, without the sites that a draw of coordinate k obeys exactly.
    pub ahead: Vec<Vec<f64>>,
}

impl Guide {
    /// By Givens rotations from the last of `n` coordinates to the first, which keep sparse rows so.
    pub fn new(
        forms: &[Form],
        sites: &[Site],
        exact: impl Fn(usize) -> bool,
        n: usize,
        work: &mut Work,
    ) -> Result<Self> {
        let mut waiting = vec![[Vec::new(), Vec::new()]; n];
        for (f, (form, site)) in forms.iter().zip(sites).enumerate() {
            let root = site.bell.precision.sqrt();
            if let Some((k, _)) = form.terms().next_back().filter(|_| root > 0.0) {
                let mut row: Vec<_> = form.rates[..=k].iter().map(|a| a * root).collect();
                row.push((form.offset - site.bell.mean) * root);
                waiting[k][usize::from(exact(f))].push(row);
            }
        }
        let (mut rows, mut ahead) = (vec![Vec::new(); n], vec![Vec::new(); n]);
        for k in (0..n).rev() {
            let mut own = vec![0.0; k + 2];
            let groups = waiting.pop().unwrap_or_default();
            for (group, into) in groups.into_iter().zip([&mut ahead[k], &mut rows[k]]) {
                work.spend((group.len() + 1) * (k + 30))?;
                for mut row in group {
                    rotate(&mut own, &mut row, k);
                    if let Some(last) = row[..k].iter().rposition(|&a| a != 0.0) {
                        row[last + 1] = row[k + 1];
                        row.truncate(last + 2);
                        waiting[last][0].push(row);
                    }
                }
                into.clone_from(&own);
            }
            rows[k][k] = rows[k][k].max(1e-150);
        }
        Ok(Self { rows, ahead })
    }

    /// The bell that a row gives its last coordinate, after the earlier ones of `t`.
    #[inline]
    pub fn bell(row: &[f64], t: &[f64]) -> Bell {
        let k = row.len() - 2;
        match row[k] > 1e-150 {
            true => Bell {
                precision: row[k] * row[k],
                mean: -(dot(&row[..k], t) + row[k + 1]) / row[k],
            },
            false => Bell::FLAT,
        }
    }

    /// Its centre, with each coordinate as `settle` makes it before the next one follows.
    pub fn centre(&self, settle: impl Fn(usize, f64) -> f64) -> Vec<f64> {
        let mut t = Vec::new();
        for (k, row) in self.rows.iter().enumerate() {
            t.push(settle(k, Self::bell(row, &t).mean));
        }
        t
    }

    pub fn variance(&self, rates: &[f64], work: &mut Work) -> Result<f64> {
        let (mut rest, mut sum, mut spent) = (rates.to_vec(), 0.0, rates.len());
        for (k, row) in self.rows.iter().enumerate().rev() {
            if rest[k] != 0.0 {
                let part = rest[k] / row[k];
                (rest[..k].iter_mut().zip(row)).for_each(|(a, b)| *a -= part * b);
                (sum, spent) = (sum + part * part, spent + k / 2);
            }
        }
        work.spend(spent).map(|()| sum)
    }
}

/// Turns two rows so that the second has 0 at `k`.
pub fn rotate(first: &mut [f64], second: &mut [f64], k: usize) {
    let length = libm::hypot(first[k], second[k]);
    if length > 0.0 {
        let (cos, sin) = (first[k] / length, second[k] / length);
        for (a, b) in first.iter_mut().zip(second.iter_mut()) {
            (*a, *b) = (cos * *a + sin * *b, cos * *b - sin * *a);
        }
    }
}

/// Tunes all the sites at once, each half way, until they agree.
pub fn tune(forms: &[Form], sites: &mut [Site], n: usize, work: &mut Work) -> Result<()> {
    let end = work.spent + BUDGET;
    for _ in 0..SWEEPS {
        let guide = Guide::new(forms, sites, |_| false, n, work)?;
        let (centre, mut settled) = (guide.centre(|_, x| x), true);
        for (form, site) in forms.iter().zip(&mut *sites) {
            if site.thin.is_some() || form.is_constant() {
                continue;
            }
            work.spend(if site.margin.is_some() { 4000 } else { 300 })?;
            let mean = form.offset + dot(&form.rates, &centre);
            let (variance, old) = (guide.variance(&form.rates, work)?, site.bell);
            let precision = (1.0 / variance - old.precision).max(1e-6 / variance);
            let slope = old.precision * (mean - old.mean);
            let (due_mean, due) = site.moments(Bell {
                precision,
                mean: mean + slope / precision,
            });
            let off = due_mean - mean;
            settled &= off * off < 0.01 * variance && (due / variance - 1.0).abs() < 0.25;
            // No step may pull much harder than all the sites did so far.
            let wanted = (1.0 / due).min(8.0 / variance) - precision;
            let own = wanted.max(1e-3 / due.max(variance));
            let pull = (own + precision) * off - slope;
            let new = Bell {
                precision: (own + old.precision) / 2.0,
                mean: mean + (pull - slope) / (own + old.precision),
            };
            if new.precision.is_finite() && new.mean.is_finite() {
                site.bell = new;
            }
        }
        if settled || work.spent > end {
            break;
        }
    }
    Ok(())
}

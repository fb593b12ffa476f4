//! How far the rows' radii are from those of rows whose columns are drawn independently.
//!
//! A radius is the sum of a function of a row's ordered values. With `p_m` the orthonormal
//! polynomials of its distribution, the error is `sum_m (mean_i p_m(r_i))² / m`, as in Neyman's
//! smooth test. It needs that distribution's moments alone, and an exchange costs O(1).

use super::total::lifetime;
use super::{Gradient, Scratch, Tracker};
use crate::design::{Design, Exchange, Values};
use crate::memory::{collected, filled, reserved};
use crate::{Job, Result};

/// The highest degree. Exchanges cannot change the mean, so the lowest is 2.
const DEGREE: usize = 6;

/// Coefficients, from the constant up.
type Polynomial = [f64; DEGREE + 1];
type Moments = [f64; 2 * DEGREE + 1];
type Errors = [f64; DEGREE - 1];

pub struct Radii {
    /// 0 until the first rebuild.
    n: usize,
    weight: f64,
    function: fn(f64) -> f64,
    /// What gives the radii a variance of 1.
    scale: f64,
    /// Each slot's part of a radius, a column after another.
    by_slot: Vec<f32>,
    /// The slots' slopes, once a gradient has needed them.
    slopes: Vec<f32>,
    /// Each row's parts, a column after another.
    parts: Vec<f32>,
    radii: Vec<f64>,
    /// With their weights, and 1/n.
    polynomials: [Polynomial; DEGREE - 1],
    errors: Errors,
    commits_left: usize,
}

#[inline(always)]
fn powers<const N: usize>(x: f64) -> [f64; N] {
    let mut powers = [1.0; N];
    for m in 1..N {
        powers[m] = powers[m / 2] * if m == 1 { x } else { powers[m - m / 2] };
    }
    powers
}

fn moments(column: &[f64]) -> Moments {
    let mut sums = [0.0; 2 * DEGREE + 1];
    for &x in column {
        let powers: Moments = powers(x);
        sums.iter_mut().zip(powers).for_each(|(sum, x)| *sum += x);
    }
    sums.map(|sum| sum / column.len() as f64)
}

/// The moments of the sum of two independent values.
fn convolved(first: Moments, second: Moments) -> Moments {
    std::array::from_fn(|m| {
        let (mut sum, mut choices) = (0.0, 1.0);
        for j in 0..=m {
            sum += choices * first[j] * second[m - j];
            choices *= (m - j) as f64 / (j + 1) as f64;
        }
        sum
    })
}

/// By Gram and Schmidt. Past the number of different radii, the polynomials are 0.
fn orthonormal(moments: &Moments) -> [Polynomial; DEGREE + 1] {
    let inner = |p: &Polynomial, q: &Polynomial| -> f64 {
        let with = |i: usize| (0..=DEGREE).map(move |j| p[i] * q[j] * moments[i + j]);
        (0..=DEGREE).flat_map(with).sum()
    };
    let mut found = [[0.0; DEGREE + 1]; DEGREE + 1];
    for m in 0..=DEGREE {
        let mut next = [0.0; DEGREE + 1];
        next[m] = 1.0;
        for earlier in &found[..m] {
            let overlap = inner(&next, earlier);
            next = std::array::from_fn(|i| next[i] - overlap * earlier[i]);
        }
        let square = inner(&next, &next);
        if square <= 1e-6 * moments[2 * m] {
            break;
        }
        found[m] = next.map(|x| x / square.sqrt());
    }
    found
}

impl Radii {
    /// The energy is the error times `weight`.
    pub fn new(weight: f64, function: fn(f64) -> f64) -> Self {
        Self {
            n: 0,
            weight,
            function,
            scale: 0.0,
            by_slot: Vec::new(),
            slopes: Vec::new(),
            parts: Vec::new(),
            radii: Vec::new(),
            polynomials: Default::default(),
            errors: Default::default(),
            commits_left: 0,
        }
    }

    /// What follows from the values alone. It waits for the first rebuild, which can be cancelled.
    fn prepare(&mut self, values: &Values, job: &Job) -> Result<()> {
        let Values { n, d, .. } = *values;
        let mut by_slot = reserved(n * d)?;
        let (mut total, mut own, mut mapped) = (powers(0.0), powers(0.0), Vec::new());
        for k in 0..d {
            job.check()?;
            if values.nominal[k] {
                by_slot.resize((k + 1) * n, 0.0);
                continue;
            }
            // Most designs have the same values in every column.
            if k == 0 || values.nominal[k - 1] || values.column(k) != values.column(k - 1) {
                mapped = collected(values.column(k).iter().map(|&u| (self.function)(u)))?;
                let mean = mapped.iter().sum::<f64>() / n as f64;
                mapped.iter_mut().for_each(|x| *x -= mean);
                own = moments(&mapped);
            }
            by_slot.extend(mapped.iter().map(|&x| x as f32));
            total = convolved(total, own);
        }
        let scale = if total[2] > 1e-20 {
            1.0 / total[2].sqrt()
        } else {
            0.0
        };
        by_slot.iter_mut().for_each(|x| *x *= scale as f32);
        let scales: Moments = powers(scale);
        let all = orthonormal(&std::array::from_fn(|m| total[m] * scales[m]));
        let weighted = |m: usize| all[m].map(|x| x * (self.weight / m as f64).sqrt() / n as f64);
        self.polynomials = std::array::from_fn(|index| weighted(index + 2));
        (self.parts, self.radii) = (filled(0.0, n * d)?, filled(0.0, n)?);
        (self.n, self.scale, self.by_slot) = (n, scale, by_slot);
        Ok(())
    }

    /// The errors once the sums of the radii's powers have grown by this much.
    #[inline(always)]
    fn grown(&self, mut errors: Errors, growth: Polynomial) -> Errors {
        for (index, error) in errors.iter_mut().enumerate() {
            for (coefficient, growth) in self.polynomials[index][..index + 3].iter().zip(growth) {
                *error += coefficient * growth;
            }
        }
        errors
    }

    /// What row `a` gains, and `b` loses.
    #[inline(always)]
    fn shift(&self, Exchange { column, a, b }: Exchange) -> f64 {
        f64::from(self.parts[column * self.n + b]) - f64::from(self.parts[column * self.n + a])
    }
}

#[inline(always)]
fn squares(errors: Errors) -> f64 {
    errors.iter().map(|error| error * error).sum()
}

impl Tracker for Radii {
    type Sums = Errors;

    #[inline]
    fn sums(&self) -> Errors {
        self.errors
    }

    #[inline]
    fn probe(&self, exchange: Exchange, _: &mut Scratch) -> Errors {
        let (a, b, shift) = (
            self.radii[exchange.a],
            self.radii[exchange.b],
            self.shift(exchange),
        );
        let [a, b, new_a, new_b]: [Polynomial; 4] =
            [powers(a), powers(b), powers(a + shift), powers(b - shift)];
        let growth = std::array::from_fn(|m| (new_a[m] - a[m]) + (new_b[m] - b[m]));
        self.grown(self.errors, growth)
    }

    #[inline]
    fn commit(&mut self, exchange: Exchange, sums: Errors) {
        let (Exchange { column, a, b }, shift) = (exchange, self.shift(exchange));
        self.radii[a] += shift;
        self.radii[b] -= shift;
        self.parts.swap(column * self.n + a, column * self.n + b);
        self.errors = sums;
        self.commits_left = self.commits_left.saturating_sub(1);
    }

    fn energy(&self) -> f64 {
        squares(self.errors)
    }

    #[inline]
    fn change(&self, from: Errors, to: Errors) -> f64 {
        squares(to) - squares(from)
    }

    #[inline]
    fn needs_rebuild(&self) -> bool {
        self.commits_left == 0
    }

    fn rebuild(&mut self, design: &Design, job: &Job) -> Result<()> {
        let Values { n, d, .. } = *design.values;
        if self.n != n {
            self.prepare(design.values, job)?;
        }
        self.radii.fill(0.0);
        for k in 0..d {
            job.check()?;
            for (&row, &part) in design.rows(k).iter().zip(&self.by_slot[k * n..]) {
                self.parts[k * n + row as usize] = part;
                self.radii[row as usize] += f64::from(part);
            }
        }
        let mut sums = [0.0; DEGREE + 1];
        for &radius in &self.radii {
            let powers: Polynomial = powers(radius);
            sums.iter_mut().zip(powers).for_each(|(sum, x)| *sum += x);
        }
        self.errors = self.grown([0.0; DEGREE - 1], sums);
        self.commits_left = lifetime(n, d);
        Ok(())
    }
}

impl Gradient for Radii {
    fn add_slopes(
        &mut self,
        design: &Design,
        _progress: f64,
        weight: f64,
        slopes: &mut [f32],
        job: &Job,
    ) -> Result<f64> {
        let Values { n, d, .. } = *design.values;
        let function = self.function;
        self.rebuild(design, job)?;
        if self.slopes.is_empty() {
            self.slopes = collected((0..n * d).map(|slot| {
                let u = design.values.column(slot / n)[slot % n].clamp(1e-6, 1.0 - 1e-6);
                (self.scale * (function(u + 1e-7) - function(u - 1e-7)) / 2e-7) as f32
            }))?;
        }
        let derivative: [f64; DEGREE] = std::array::from_fn(|m| {
            let each = self.polynomials.iter().zip(self.errors);
            each.map(|(p, error)| 2.0 * weight * error * p[m + 1] * (m + 1) as f64)
                .sum()
        });
        let at = |&r: &f64| derivative.iter().rev().fold(0.0, |sum, c| sum * r + c) as f32;
        let by_radius = collected(self.radii.iter().map(at))?;
        for (k, column) in slopes.chunks_mut(n).enumerate() {
            for (&row, slope) in design.rows(k).iter().zip(&self.slopes[k * n..]) {
                column[row as usize] += by_radius[row as usize] * slope;
            }
        }
        Ok(self.energy())
    }
}

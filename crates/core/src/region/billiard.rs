//! The billiard walk (Gryazina and Polyak, 2014), for uniform ranges under many long rows.
//!
//! A ball runs straight and is reflected by the faces. It crosses an n-dimensional polytope in
//! about n reflections, where steps along lines take n² or more. The polytope is first made round:
//! the ellipsoid of the logarithmic barrier at its analytic centre becomes a sphere.

use super::mixing::Walk;
use super::system::System;
use super::{Work, dot};
use crate::{Result, Rng};

const NEWTON_STEPS: usize = 60;
/// The longest run, in which a coordinate goes about this many of its deviations.
const LONGEST: f64 = 4.0;

#[derive(Debug)]
pub struct Billiard {
    /// The forms that vary, and their bounds.
    forms: Vec<usize>,
    low: Vec<f64>,
    high: Vec<f64>,
    /// Each form's rates in the round coordinates, and their inner products with the others'.
    rates: Vec<Vec<f64>>,
    gram: Vec<Vec<f64>>,
    cost: usize,
}

impl Billiard {
    /// The work of one run.
    pub fn cost_in(system: &System) -> usize {
        let (m, n) = (system.forms.len(), system.free.len());
        (2 * m + 40) * (n + 2)
    }

    /// Moves `z`, which must be strictly inside, to the centre.
    pub fn new(system: &System, z: &mut [f64], work: &mut Work) -> Result<Self> {
        let varies = |&f: &usize| !system.forms[f].is_constant();
        let forms: Vec<_> = (0..system.forms.len()).filter(varies).collect();
        let each = || forms.iter().map(|&f| &system.forms[f]);
        let mut own = Self {
            low: each().map(|form| form.low).collect(),
            high: each().map(|form| form.high).collect(),
            rates: (each().map(|x| system.free.iter().map(|&k| x.rates[k]).collect())).collect(),
            gram: Vec::new(),
            cost: Self::cost_in(system),
            forms,
        };
        let mut sums = own.sums(system, z);
        for _ in 0..NEWTON_STEPS {
            own.round(&sums, work)?;
            if own.centre(&mut sums) < 0.3 {
                break;
            }
        }
        own.settle(system, &sums, z);
        for a in &own.rates {
            work.spend(own.rates.len() * a.len() / 2)?;
            own.gram.push(own.rates.iter().map(|b| dot(a, b)).collect());
        }
        Ok(own)
    }

    fn sums(&self, system: &System, z: &[f64]) -> Vec<f64> {
        let sum = |&f: &usize| match f.checked_sub(z.len()) {
            Some(_) => system.forms[f].offset + dot(&system.forms[f].rates, z),
            None => z[f],
        };
        self.forms.iter().map(sum).collect()
    }

    /// Makes `z` the point with these `sums`, unless rounding has taken that out of the region.
    fn settle(&self, system: &System, sums: &[f64], z: &mut [f64]) {
        let mut moved = z.to_vec();
        for (&f, &x) in self.forms.iter().zip(sums).filter(|x| *x.0 < z.len()) {
            moved[f] = x;
        }
        if system.complete(&mut moved) {
            z.copy_from_slice(&moved);
        }
    }

    /// The inverse distances of a form's `sum` from its bounds.
    fn nearness(&self, f: usize, sum: f64) -> (f64, f64) {
        let inverse = |room: f64| 1.0 / room.max(1e-100);
        (inverse(sum - self.low[f]), inverse(self.high[f] - sum))
    }

    /// Changes the coordinates so that the barrier's curvature is 1 every way, by Cholesky's method.
    fn round(&mut self, sums: &[f64], work: &mut Work) -> Result<()> {
        let n = self.rates[0].len();
        let mut lower: Vec<_> = (1..=n).map(|size| vec![0.0; size]).collect();
        for (f, a) in self.rates.iter().enumerate() {
            work.spend(n * n / 4)?;
            let (below, above) = self.nearness(f, sums[f]);
            for (row, x) in lower.iter_mut().zip(a).filter(|pair| *pair.1 != 0.0) {
                let times = x * (below * below + above * above);
                row.iter_mut().zip(a).for_each(|(h, y)| *h += times * y);
            }
        }
        let solve = |lower: &[Vec<f64>], x: &mut [f64]| {
            for (k, row) in lower.iter().enumerate() {
                x[k] = (x[k] - dot(&row[..k], x)) / row[k];
            }
        };
        for k in 0..n {
            work.spend(k * k / 4)?;
            let (done, rest) = lower.split_at_mut(k);
            let row = &mut rest[0];
            solve(done, row);
            // What rounding takes from a pivot, the next round makes up for.
            row[k] = (row[k] - dot(&row[..k], row)).max(1e-12 * row[k]).sqrt();
        }
        for a in &mut self.rates {
            work.spend(n * n / 4)?;
            solve(&lower, a);
        }
        Ok(())
    }

    /// A Newton step on the barrier, in round coordinates. Returns Newton's decrement.
    fn centre(&self, sums: &mut [f64]) -> f64 {
        let pull = |f: usize, sum: f64| {
            let (below, above) = self.nearness(f, sum);
            below - above
        };
        let mut way = vec![0.0; self.rates[0].len()];
        for (f, a) in self.rates.iter().enumerate() {
            let times = pull(f, sums[f]);
            way.iter_mut().zip(a).for_each(|(x, y)| *x += times * y);
        }
        let speeds: Vec<_> = self.rates.iter().map(|a| dot(a, &way)).collect();
        let (mut step, mut most) = (0.0, 0.99 * self.next_face(sums, &speeds).1.min(1e9));
        for _ in 0..30 {
            let middle = (step + most) / 2.0;
            let slope = |(f, v): (usize, &f64)| v * pull(f, sums[f] + middle * v);
            match speeds.iter().enumerate().map(slope).sum::<f64>() > 0.0 {
                true => step = middle,
                false => most = middle,
            }
        }
        (sums.iter_mut().zip(&speeds)).for_each(|(x, v)| *x += step * v);
        dot(&way, &way).sqrt()
    }

    /// The form that reaches a bound first, and when.
    #[inline]
    fn next_face(&self, sums: &[f64], speeds: &[f64]) -> (usize, f64) {
        let (mut first, mut time) = (0, f64::MAX);
        let bounds = self.low.iter().zip(&self.high);
        for (f, ((&x, &v), (&low, &high))) in sums.iter().zip(speeds).zip(bounds).enumerate() {
            let reached = x + time * v;
            // Few forms come before all the earlier ones, so this is seldom true.
            if ((reached > high) | (reached < low)) && v != 0.0 {
                let own = (if v > 0.0 { high } else { low } - x) / v;
                if own < time {
                    (first, time) = (f, own.max(0.0));
                }
            }
        }
        (first, time)
    }

    /// One run. Tells whether it ended within a fair number of reflections.
    fn run(&self, sums: &mut [f64], rng: &mut Rng) -> bool {
        let n = self.rates[0].len();
        let way: Vec<_> = std::iter::repeat_with(|| normal(rng)).take(n).collect();
        let mut speeds: Vec<_> = self.rates.iter().map(|a| dot(a, &way)).collect();
        let mut left = LONGEST * rng.uniform();
        for _ in 0..20 * n + 100 {
            let (face, time) = self.next_face(sums, &speeds);
            let (step, products) = (time.min(left), &self.gram[face]);
            let push = 2.0 * speeds[face] / products[face];
            for ((x, v), product) in sums.iter_mut().zip(&mut speeds).zip(products) {
                (*x, *v) = (*x + step * *v, *v - push * product);
            }
            left -= step;
            if left <= 0.0 {
                return true;
            }
        }
        false
    }
}

/// By Marsaglia's polar method.
fn normal(rng: &mut Rng) -> f64 {
    loop {
        let (x, y) = (2.0 * rng.uniform() - 1.0, 2.0 * rng.uniform() - 1.0);
        let square = x * x + y * y;
        if square < 1.0 && square > 0.0 {
            return x * (-2.0 * libm::log(square) / square).sqrt();
        }
    }
}

impl Walk for Billiard {
    fn cost(&self) -> usize {
        self.cost
    }

    fn sweep(&self) -> usize {
        1
    }

    fn advance(
        &self,
        system: &System,
        z: &mut [f64],
        steps: usize,
        rng: &mut Rng,
        work: &mut Work,
    ) -> Result<()> {
        let mut sums = self.sums(system, z);
        for _ in 0..steps {
            work.spend(self.cost())?;
            let mut moved = sums.clone();
            if self.run(&mut moved, rng) {
                sums = moved;
            }
        }
        self.settle(system, &sums, z);
        Ok(())
    }
}

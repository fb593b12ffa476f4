//! Periodic designs (van Dam, Husslage, den Hertog and Melissen, 2007; Husslage, Rennen, van Dam
//! and den Hertog, 2011). Row `i` has level `i` in the first column, and in each other
//! `(s + i p + floor(i / r) q) mod m`, with m = n or n + 1 and the period `r = m / gcd(m, p)`.
//!
//! A good design often has room in its corners, and so is the best for the next few sizes too.
//! Rows that are `lag` apart are at least that far apart, so only small lags need a look.

use super::Proposals;
use crate::array::integer::{add_mod, gcd};
use crate::design::Values;
use crate::memory::{collected, filled};
use crate::metrics::Norm;
use crate::{Result, Rng};

/// In more dimensions a search does better, and with more rows a lattice does as well.
pub fn fits(n: usize, d: usize) -> bool {
    (2..=4).contains(&d) && (5..=5000).contains(&n)
}

#[derive(Clone, Copy, Default)]
struct Sequence {
    modulus: usize,
    step: usize,
    period: usize,
    jump: usize,
    start: usize,
}

impl Sequence {
    fn draw(modulus: usize, step: usize, period: usize, rng: &mut Rng) -> Self {
        // The jumps must visit every coset. Those next to 0 and to a step back mend the seam best.
        let cosets = modulus / period;
        let jump = match rng.below(5) {
            0 => 1,
            1 => modulus - 1,
            2 => modulus + 1 - step,
            _ => (1 + rng.below(modulus)..)
                .find(|&q| gcd(q, cosets) == 1)
                .unwrap_or(1),
        } % modulus;
        let start = if rng.below(4) == 0 {
            step - 1
        } else {
            rng.below(modulus)
        };
        Self {
            modulus,
            step,
            period,
            jump,
            start,
        }
    }

    /// The levels of the first n rows. With m = n + 1, they close up over the one left out.
    fn fill(self, levels: &mut [f32]) {
        let (mut level, mut left) = (self.start, self.period);
        for entry in &mut *levels {
            *entry = level as f32;
            (level, left) = (add_mod(level, self.step, self.modulus), left - 1);
            if left == 0 {
                (level, left) = (add_mod(level, self.jump, self.modulus), self.period);
            }
        }
        if self.modulus > levels.len() {
            levels
                .iter_mut()
                .for_each(|x| *x -= f32::from(*x > level as f32));
        }
    }
}

/// Some columns beside the first, and the work that measuring them has taken.
struct Columns {
    norm: Norm,
    levels: Vec<Vec<f32>>,
    sums: Vec<f32>,
    seconds: f64,
}

impl Columns {
    #[inline(always)]
    fn gap(&self, difference: f32) -> f32 {
        if self.norm == Norm::Euclidean {
            difference * difference
        } else {
            difference.abs()
        }
    }

    /// Whether the steps could give this separation: most rows have these neighbours on the torus.
    fn is_promising(&mut self, modulus: usize, steps: &[usize], separation: f32) -> bool {
        let mut levels = [0; 4];
        for lag in 1..modulus / 2 {
            self.seconds += 5e-9;
            let mut distance = self.gap(lag as f32);
            if distance >= separation {
                break;
            }
            for (level, step) in levels.iter_mut().zip(steps) {
                *level = add_mod(*level, *step, modulus);
                distance += self.gap((*level).min(modulus - *level) as f32);
            }
            if distance < separation {
                return false;
            }
        }
        true
    }

    /// The separation, or some distance below `wanted` if the separation is.
    fn separation(&mut self, wanted: f32) -> f32 {
        let (n, mut least) = (self.sums.len(), f32::MAX);
        let mut sums = std::mem::take(&mut self.sums);
        for lag in 1..n {
            if self.gap(lag as f32) >= least || least < wanted {
                break;
            }
            self.seconds += 10e-9 + 0.15e-9 * (n * (self.levels.len() + 1)) as f64;
            sums.fill(self.gap(lag as f32));
            for column in &self.levels {
                for ((sum, x), y) in sums.iter_mut().zip(column).zip(&column[lag..]) {
                    *sum += self.gap(x - y);
                }
            }
            // The bits of positive numbers are in their order, and vectorise.
            let nearest = sums[..n - lag]
                .iter()
                .fold(i32::MAX, |x, y| x.min(y.to_bits() as i32));
            least = least.min(f32::from_bits(nearest as u32));
        }
        self.sums = sums;
        least
    }

    fn set(&mut self, column: usize, sequence: Sequence) {
        self.seconds += 40e-9 + 1.2e-9 * self.sums.len() as f64;
        sequence.fill(&mut self.levels[column]);
    }

    /// Takes `rows` rows, with any levels.
    fn resize(&mut self, rows: usize) {
        self.sums.resize(rows, 0.0);
        self.levels.iter_mut().for_each(|x| x.resize(rows, 0.0));
    }

    /// Adds a row in the corner that is furthest from the others, and returns its distance.
    fn add_corner(&mut self) -> f32 {
        let (n, d) = (self.sums.len(), self.levels.len() + 1);
        self.seconds += 1e-9 * ((n * d) << d) as f64;
        let end = |corner: usize, k: usize| if corner >> k & 1 == 1 { n as f32 } else { -1.0 };
        let clearance = |corner| {
            let distance = |row: usize| {
                let others = self.levels.iter().zip(1..);
                let others = others.map(|(column, k)| self.gap(column[row] - end(corner, k)));
                self.gap(row as f32 - end(corner, 0)) + others.sum::<f32>()
            };
            (0..n).map(distance).fold(f32::MAX, f32::min)
        };
        let (distance, corner) =
            (0..1 << d)
                .map(|corner| (clearance(corner), corner))
                .fold(
                    (0.0, 0),
                    |best, next| if next.0 > best.0 { next } else { best },
                );
        for (column, k) in self.levels.iter_mut().zip(1..) {
            column.insert(n * (corner & 1), end(corner, k));
            if end(corner, k) < 0.0 {
                column.iter_mut().for_each(|level| *level += 1.0);
            }
        }
        self.sums.push(0.0);
        distance
    }

    /// The separation that a short climb over the jumps and starts reaches with these steps.
    fn climb(&mut self, modulus: usize, steps: &[usize], rng: &mut Rng) -> f32 {
        let mut held = [Sequence::default(); 4];
        for (column, &step) in steps.iter().enumerate() {
            held[column] = Sequence::draw(modulus, step, modulus / gcd(modulus, step), rng);
            self.set(column, held[column]);
        }
        let mut separation = self.separation(0.0);
        for column in (0..steps.len()).cycle().take(12 * steps.len()) {
            let trial = Sequence::draw(modulus, steps[column], held[column].period, rng);
            self.set(column, trial);
            let reached = self.separation(separation);
            if reached >= separation {
                (separation, held[column]) = (reached, trial);
            } else {
                self.set(column, held[column]);
            }
        }
        separation
    }
}

pub fn propose(proposals: &mut Proposals, norm: Norm) -> Result<()> {
    let Values { n, d, .. } = *proposals.best.values;
    let mut columns = Columns {
        norm,
        levels: (1..d).map(|_| filled(0.0, n)).collect::<Result<_>>()?,
        sums: filled(0.0, n)?,
        seconds: 0.0,
    };
    let (mut best, mut steps) = ((0.0, columns.levels.clone()), collected(1..d)?);
    // By then each choice of steps has come up many times.
    for _ in 0..(n as u64).pow(d as u32 - 1).saturating_mul(200) {
        let rng = &mut *proposals.rng;
        let corners = if d == 2 {
            rng.below(8).saturating_sub(3)
        } else {
            0
        }
        .min(n - 5);
        let modulus = n - corners + rng.below(2);
        steps.fill_with(|| 1 + rng.below(modulus / 2));
        columns.seconds += 15e-9;
        if columns.is_promising(modulus, &steps, best.0) {
            columns.resize(n - corners);
            let mut separation = columns.climb(modulus, &steps, rng);
            while separation > best.0 && columns.sums.len() < n {
                separation = separation.min(columns.add_corner());
            }
            if separation > best.0 {
                best = (separation, columns.levels.clone());
            }
        }
        if columns.seconds > 5e-6 && !proposals.spend(std::mem::take(&mut columns.seconds))? {
            break;
        }
    }
    proposals.enter(|row, k| {
        if k == 0 {
            row as u32
        } else {
            best.1[k - 1][row] as u32
        }
    })
}

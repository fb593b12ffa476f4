//! Sums of inverse powers of distances: phi_p, and MaxPro on the product of the gaps.

use fearless_simd::{Simd, dispatch, f32x16, prelude::*};

use super::distance::{Distance, Product, Scale, nearest_earlier, smallest_step};
use super::gradient::{Slopes, Summand};
use super::pairs::{Coordinates, Pairs, Terms, trade};
use super::power::InversePower;
use super::total::{Total, lifetime};
use super::{Gradient, Layout, Scratch, Tracker};
use crate::design::{Design, Exchange, Values};
use crate::lanes::{Block, LANES, first_rows, others, two_rows};
use crate::metrics::NOMINAL_GAP;
use crate::simd::sum_f32;
use crate::{Job, Result};

/// A gradient leaves out the pairs whose term is below this share of the closest pair's.
const NEGLIGIBLE: f64 = 3e-4;

/// `(weight * sum length^-p)^(1 / root)` over the pairs with a row that may move.
///
/// The terms are relative to the closest pair at the last rebuild, so any `p` fits in single
/// precision.
pub struct Phi<M> {
    pub(crate) pairs: Pairs<M>,
    /// What the unit cube's lengths are multiplied by.
    stretch: f64,
    /// The distance that coinciding rows count as: finite, so that the other pairs still matter.
    floor: f32,
    /// The least distance at the last gradient.
    pub(crate) closest: f32,
    slopes: Slopes,
    power: InversePower,
    degree: f64,
    inverse_root: f64,
    weight: f64,
    total: Total,
    commits_left: usize,
}

impl Phi<Product> {
    pub fn maxpro(values: &Values, layout: Layout) -> Result<Self> {
        let (n, d) = (values.n as f64, values.d as f64);
        Ok(Self {
            inverse_root: 1.0 / d,
            weight: 2.0 / (n * (n - 1.0)),
            ..Self::new(values, 2.0 * d, layout)?
        })
    }
}

impl<M: Distance> Phi<M> {
    /// phi_p.
    pub fn new(values: &Values, p: f64, layout: Layout) -> Result<Self> {
        let scale = Scale::new(values, M::width(values.n));
        let different = libm::pow(NOMINAL_GAP * scale.stretch, M::POWER) as f32;
        let (empty, degree, floor) = if M::PRODUCT {
            (1.0, values.d as f64, 1e-36)
        } else {
            let floor = libm::pow(0.5 * scale.stretch * smallest_step(values), M::POWER);
            (0.0, M::POWER, floor.max(1e-12) as f32)
        };
        let nominal = [empty * 1e-7, different];
        Ok(Self {
            pairs: Pairs::new(
                Coordinates::new(values, M::new(scale), empty, nominal)?,
                layout,
            )?,
            stretch: scale.stretch,
            floor,
            closest: 0.0,
            slopes: Slopes::default(),
            power: InversePower::new(p / degree),
            degree,
            inverse_root: 1.0 / p,
            weight: 1.0,
            total: Total::default(),
            commits_left: 0,
        })
    }

    /// Changes p, and says whether it did. A rebuild must follow.
    pub fn set_p(&mut self, p: f64) -> bool {
        let changed = self.power.exponent != p / self.degree;
        if changed {
            (self.power, self.inverse_root) = (InversePower::new(p / self.degree), 1.0 / p);
        }
        changed
    }

    #[inline(always)]
    fn difference<S: Simd>(&self, simd: S, exchange: Exchange, scratch: &mut Scratch) -> f32 {
        let ([to_a, to_b], gaps) = self.pairs.of(simd, exchange, &mut scratch.rows);
        let power = self.power;
        // A constant exponent unrolls the power: these are the defaults of the criteria.
        let (whole, rows) = (power.whole_exponent(), [to_a, to_b]);
        macro_rules! unrolled {
            ($($exponent:literal)*) => {
                match whole {
                    $($exponent => sum_changes::<_, _, $exponent>(simd, exchange, rows, gaps, power),)*
                    _ => sum_changes::<_, _, 0>(simd, exchange, rows, gaps, power),
                }
            };
        }
        if const { M::PRODUCT } {
            sum_changes::<_, _, 2>(simd, exchange, rows, gaps, power)
        } else if const { M::POWER == 2.0 } {
            unrolled!(6 10 25)
        } else {
            unrolled!(12 50)
        }
    }

    /// Adds the terms of `row` with the rows before it to `(scale, sum)`.
    #[inline(always)]
    fn add_row<S: Simd>(&self, simd: S, row: usize, distances: &[Block], total: &mut (f32, f64)) {
        let floor = self.floor;
        self.merge(
            total,
            (nearest_earlier(simd, row, distances).max(floor), 0.0),
        );
        let power = self.power.scaled(total.0, floor);
        let (mut rows, mut sum) = (first_rows(simd), f32x16::splat(simd, 0.0));
        for block in distances {
            let [terms] = power.of::<_, 1, 0>(simd, [block.load(simd)]);
            sum = rows.simd_lt(row as f32).select(sum + terms, sum);
            rows += LANES as f32;
        }
        total.1 += f64::from(sum_f32(simd, sum));
    }

    #[inline(always)]
    fn merge(&self, total: &mut (f32, f64), mut part: (f32, f64)) {
        if part.0 < total.0 {
            std::mem::swap(total, &mut part);
        }
        if part.1 > 0.0 {
            total.1 +=
                part.1 * libm::pow(f64::from(total.0) / f64::from(part.0), self.power.exponent);
        }
    }
}

#[inline(always)]
fn sum_changes<S: Simd, M: Distance, const EXPONENT: u32>(
    simd: S,
    Exchange { a, b, .. }: Exchange,
    [to_a, to_b]: [&[Block]; 2],
    gaps: Terms<S, M>,
    power: InversePower,
) -> f32 {
    let (mut rows, mut sum) = (first_rows(simd), f32x16::splat(simd, 0.0));
    let to_b = &to_b[..to_a.len()];
    for block in 0..to_a.len() {
        let old = [to_a[block].load(simd), to_b[block].load(simd)];
        let new = trade::<_, M>(old, gaps.of(simd, block));
        let [old_a, old_b, new_a, new_b] =
            power.of::<_, 4, EXPONENT>(simd, [old[0], old[1], new[0], new[1]]);
        sum = others(rows, a, b).select(sum + ((new_a - old_a) + (new_b - old_b)), sum);
        rows += LANES as f32;
    }
    sum_f32(simd, sum)
}

impl<M: Distance> Tracker for Phi<M> {
    type Sums = Total;

    #[inline]
    fn sums(&self) -> Total {
        self.total
    }

    #[inline(never)]
    fn probe(&self, exchange: Exchange, scratch: &mut Scratch) -> Total {
        let difference =
            dispatch!(self.pairs.isa, simd => self.difference(simd, exchange, scratch));
        self.total.plus(f64::from(difference))
    }

    #[inline]
    fn commit(&mut self, exchange: Exchange, sums: Total) {
        self.pairs.commit(exchange);
        self.total = sums;
        self.commits_left = self.commits_left.saturating_sub(1);
    }

    fn energy(&self) -> f64 {
        let scale = libm::log(f64::from(self.power.scale)) - self.degree * libm::log(self.stretch);
        (libm::log(self.weight * self.total.sum) - self.power.exponent * scale) * self.inverse_root
    }

    #[inline]
    fn change(&self, from: Total, to: Total) -> f64 {
        from.log_ratio(to) * self.inverse_root
    }

    #[inline]
    fn needs_rebuild(&self) -> bool {
        // A sum this large may hold a term that was clamped.
        self.commits_left == 0 || self.total.has_lost_digits() || self.total.sum > 1e20
    }

    fn rebuild(&mut self, design: &Design, job: &Job) -> Result<()> {
        self.pairs.rebuild(design, job)?;
        let Values { n, d, fixed, .. } = *design.values;
        // Few parts: thousands of aligned scratch rows would fragment the heap by as many.
        let (first, rows) = (fixed.max(1), ((1 << 21) / (n * d)).max(n.div_ceil(32)));
        let parts = job.map((n - first).div_ceil(rows), |part| {
            let (mut total, mut scratch) = ((f32::MAX, 0.0), two_rows(n)?);
            let end = n.min(first + (part + 1) * rows);
            dispatch!(self.pairs.isa, simd => {
                for a in (first + part * rows..end).step_by(2) {
                    if a % 32 < 2 {
                        job.check()?;
                    }
                    let b = (a + 1).min(end - 1);
                    let [to_a, to_b] = self.pairs.earlier([a, b], &mut scratch);
                    self.add_row(simd, a, to_a, &mut total);
                    if b > a {
                        self.add_row(simd, b, to_b, &mut total);
                    }
                }
                Ok(total)
            })
        })?;
        let mut total = (f32::MAX, 0.0);
        parts
            .into_iter()
            .for_each(|part| self.merge(&mut total, part));
        self.power = self.power.scaled(total.0, self.floor);
        (self.total, self.commits_left) = (Total::new(total.1), lifetime(n, d));
        Ok(())
    }
}

#[derive(Clone, Copy)]
struct Crowding {
    power: InversePower,
    cutoff: f32,
    /// Whether the slopes are those of a logarithm.
    product: bool,
}

impl Summand for Crowding {
    #[inline(always)]
    fn cutoff(&self) -> Option<f32> {
        Some(self.cutoff)
    }

    #[inline(always)]
    fn of<S: Simd>(&self, simd: S, numbers: [f32x16<S>; 4]) -> [[f32x16<S>; 4]; 2] {
        let bases = self.power.bases(simd, numbers);
        let terms = self.power.raise::<_, 4, 0>(simd, bases);
        let mut weights = terms;
        if !self.product {
            for i in 0..4 {
                weights[i] *= bases[i];
            }
        }
        [terms, weights]
    }
}

impl<M: Distance> Gradient for Phi<M> {
    fn add_slopes(
        &mut self,
        design: &Design,
        _progress: f64,
        weight: f64,
        slopes: &mut [f32],
        job: &Job,
    ) -> Result<f64> {
        let Values { n, fixed, .. } = *design.values;
        let exponent = self.power.exponent;
        self.pairs.coordinates.load(design, job)?;
        if self.closest == 0.0 {
            let scratch = &mut two_rows(n)?;
            self.closest = dispatch!(job.isa, simd => {
                nearest_earlier(simd, n - 1, self.pairs.earlier([n - 1; 2], scratch)[0])
            });
        }
        let coordinates = &self.pairs.coordinates;
        let cutoff = libm::pow(NEGLIGIBLE, -1.0 / exponent) as f32;
        // The terms are relative to the last closest pair, and are redone if that was far off.
        loop {
            self.power = self.power.scaled(self.closest.max(self.floor), self.floor);
            let summand = Crowding {
                power: self.power,
                cutoff,
                product: M::PRODUCT,
            };
            let (sum, closest) = self.slopes.gather(coordinates, fixed, summand, job)?;
            (self.total, self.closest) = (Total::new(sum), closest.max(self.floor));
            if libm::log2(f64::from(self.closest / self.power.scale)).abs() * exponent < 60.0 {
                break;
            }
        }
        let unit = if M::PRODUCT { 1.0 } else { self.power.scale };
        let weight = -weight * self.inverse_root * exponent / (f64::from(unit) * self.total.sum);
        self.slopes.add_to(coordinates, weight, slopes, job)?;
        Ok(self.energy())
    }
}

//! Rank-1 lattices: row `i` has the level `(i z_k + s_k) mod m` in column `k`.
//!
//! On the torus every point of a lattice has the same surroundings. So a criterion's mean over the
//! shifts `s` is a sum over m / 2 differences instead of n² / 2 pairs, and trying another `z_k`
//! takes O(n). That is what makes a good design of 100,000 points affordable.

use fearless_simd::{Simd, dispatch, f64x8, prelude::*};

use super::Proposals;
use crate::array::integer::{add_mod, gcd, is_prime};
use crate::design::Values;
use crate::memory::{collected, filled};
use crate::metrics::Norm;
use crate::simd::sum_f64;
use crate::{Job, Result, Rng, fitted};

const LANES: usize = 8;
/// The most tries that run side by side.
const BATCH: usize = 16;
/// The modelled time of a trial, and of each of its blocks.
const TRIAL_SECONDS: f64 = 30e-9;
const BLOCK_SECONDS: f64 = 3e-9;
/// The modelled time of a look at one short difference.
const LOOK_SECONDS: f64 = 4e-9;

/// With fewer rows, some pair of columns would have to lie on a few lines.
pub fn fits(n: usize, d: usize) -> bool {
    d >= 2 && n >= 8 && n >= d * d
}

/// The multipliers that give a Latin column, of each mirrored pair the smaller.
fn units(modulus: usize) -> Vec<usize> {
    (1..=modulus / 2)
        .filter(|&z| gcd(z, modulus) == 1)
        .collect()
}

/// What a gap `g` between 0 and 1/2 contributes to a difference's product.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Factor {
    None,
    /// `1 + weight (g² - g + 1/6)`: a discrepancy's kernel, averaged over the shifts.
    Uniform(f64),
    /// `((1 - g)/g² + g/(1 - g)²)`, scaled: MaxPro's term, averaged over the shifts.
    Projection,
}

/// The criterion's stand-in on the torus.
#[derive(Clone, Copy)]
struct Merit {
    norm: Option<Norm>,
    factor: Factor,
}

/// Eight differences: their distance and product over some columns, and how often each occurs.
#[derive(Clone, Copy)]
#[repr(align(64))]
struct Block {
    distance: [f64; LANES],
    product: [f64; LANES],
    count: [f64; LANES],
}

/// The differences 1 to m / 2 of a lattice, over the columns that it has so far.
struct Torus {
    modulus: usize,
    merit: Merit,
    blocks: Vec<Block>,
    /// The product of difference 0.
    origin: f64,
    /// The sum of `distance^-16` that the last trial gave.
    crowding: f64,
    /// The shortest differences and their distances, rising.
    shortest: Vec<(f64, u64)>,
}

impl Torus {
    fn new(modulus: usize, merit: Merit) -> Result<Self> {
        // The start keeps a lane past the end finite, and is too small to matter elsewhere.
        let empty = Block {
            distance: [1e-12; LANES],
            product: [1.0; LANES],
            count: [0.0; LANES],
        };
        let mut blocks = filled(empty, (modulus / 2).div_ceil(LANES))?;
        for k in 1..=modulus / 2 {
            blocks[(k - 1) / LANES].count[(k - 1) % LANES] =
                if 2 * k == modulus { 1.0 } else { 2.0 };
        }
        Ok(Self {
            modulus,
            merit,
            blocks,
            origin: 1.0,
            crowding: 0.0,
            shortest: Vec::new(),
        })
    }

    fn clear(&mut self) {
        self.origin = 1.0;
        for block in &mut self.blocks {
            (block.distance, block.product) = ([1e-12; LANES], [1.0; LANES]);
        }
    }

    /// The merit with one more column, which stays if `KEEP`.
    #[inline(always)]
    fn extend<S: Simd, const KEEP: bool>(&mut self, simd: S, z: usize) -> f64 {
        let (m, Merit { norm, factor }) = (self.modulus as f64, self.merit);
        let (mut first, mut level) = ([0.0; LANES], 0);
        for entry in &mut first {
            level = add_mod(level, z, self.modulus);
            *entry = level as f64;
        }
        let (mut levels, step) = (f64x8::load_array_ref(simd, &first), level as f64);
        let (zero, one) = (f64x8::splat(simd, 0.0), f64x8::splat(simd, 1.0));
        let (mut crowding, mut products) = (zero, zero);
        for block in &mut self.blocks {
            let gap = levels.min(f64x8::splat(simd, m) - levels).max(1.0) * (1.0 / m);
            let count = f64x8::load_array_ref(simd, &block.count);
            levels = levels
                .simd_ge(m - step)
                .select(levels + (step - m), levels + step);
            if let Some(norm) = norm {
                let term = if norm == Norm::Euclidean {
                    gap * gap
                } else {
                    gap
                };
                let distance = f64x8::load_array_ref(simd, &block.distance) + term;
                let mut power = one / distance;
                for _ in 0..4 {
                    power *= power;
                }
                crowding += count * power;
                if KEEP {
                    distance.store_array(&mut block.distance);
                }
            }
            let spread = gap * (one - gap);
            let term = match factor {
                Factor::None => continue,
                Factor::Uniform(weight) => spread * -weight + (1.0 + weight / 6.0),
                Factor::Projection => (spread * -0.1875 + 0.0625) / (spread * spread),
            };
            let product = f64x8::load_array_ref(simd, &block.product) * term;
            // Less its mean, the discrepancy's sum keeps its digits.
            products += count
                * if factor == Factor::Projection {
                    product
                } else {
                    product - 1.0
                };
            if KEEP {
                product.store_array(&mut block.product);
            }
        }
        let (crowding, products) = (sum_f64(simd, crowding), sum_f64(simd, products));
        let crowding = if norm.is_some() { crowding } else { 1.0 };
        self.crowding = crowding;
        match factor {
            Factor::None => crowding,
            Factor::Projection => products,
            Factor::Uniform(weight) => {
                let origin = self.origin * (1.0 + weight / 6.0);
                if KEEP {
                    self.origin = origin;
                }
                // Squared, as the discrepancy is: crowding is the 32nd power of an inverse length.
                (products + (origin - 1.0)) * crowding.sqrt().sqrt().sqrt().sqrt()
            }
        }
    }

    fn find_shortest(&mut self) -> Result<()> {
        if self.merit.norm.is_some() {
            let distance = |k: usize| (self.blocks[k / LANES].distance[k % LANES], k as u64 + 1);
            self.shortest = collected((0..self.modulus / 2).map(distance))?;
            let (count, order) = (self.shortest.len().isqrt(), |x: &(f64, u64)| {
                (x.0.to_bits(), x.1)
            });
            self.shortest.select_nth_unstable_by_key(count, order);
            self.shortest.truncate(count);
            self.shortest.sort_unstable_by_key(order);
        }
        Ok(())
    }

    /// After how many of the shortest differences a column's crowding is sure to pass `bound`.
    /// That rules most multipliers out at a small part of a trial's cost.
    fn rules_out(&self, z: usize, bound: f64) -> Option<usize> {
        let (m, mut crowding) = (self.modulus as u64, 0.0);
        self.shortest.iter().position(|&(distance, k)| {
            let level = k * z as u64 % m;
            let gap = level.min(m - level) as f64 / m as f64;
            let term = if self.merit.norm == Some(Norm::Euclidean) {
                gap * gap
            } else {
                gap
            };
            crowding += 2.0 * (0..4).fold(1.0 / (distance + term), |x, _| x * x);
            crowding > bound
        })
    }
}

/// Multipliers, their merit, and the modelled time that finding them took.
struct Found {
    multipliers: Vec<usize>,
    merit: f64,
    seconds: f64,
}

/// Chooses d multipliers one at a time, each as the best beside the others, in about `seconds`.
/// Once the job has ended, it chooses the rest in haste.
fn choose(
    mut torus: Torus,
    mut units: Vec<usize>,
    d: usize,
    seconds: f64,
    mut rng: Rng,
    job: &Job,
) -> Result<Found> {
    let each = TRIAL_SECONDS + BLOCK_SECONDS * torus.blocks.len() as f64;
    // How much more crowded than the best a lattice may be, and still win by its products.
    let slack = if torus.merit.factor == Factor::None {
        1.0
    } else {
        fitted("slack", 3.0)
    };
    let (mut multipliers, mut spent) = (vec![1], 0.0);
    let (mut merit, mut bound, mut settled) = (f64::INFINITY, f64::INFINITY, 0);
    for column in (0..d).cycle().skip(1) {
        let built = multipliers.len() == d;
        if built && (spent >= seconds || settled >= d - 1 || job.check().is_err()) {
            break;
        }
        // While the lattice grows, the torus lacks only the last column.
        let mut others = multipliers.clone();
        if built {
            torus.clear();
            others.remove(column);
        } else {
            others.drain(..column - 1);
            multipliers.push(1);
            (merit, bound) = (f64::INFINITY, f64::INFINITY);
        }
        for &z in &others {
            dispatch!(job.isa, simd => torus.extend::<_, true>(simd, z));
        }
        torus.find_shortest()?;
        spent += (others.len() + 8 * usize::from(torus.merit.norm.is_some())) as f64 * each;
        settled += 1;
        // A first pass builds the lattice up, and two more can mend its early choices.
        let end = spent + seconds / (3 * d) as f64;
        for index in 0..units.len() {
            if index >= 4 && (spent > end || (index % 64 == 4 && job.check().is_err())) {
                break;
            }
            let pick = index + rng.below(units.len() - index);
            units.swap(index, pick);
            let looks = torus.rules_out(units[index], bound);
            spent += LOOK_SECONDS * (looks.unwrap_or(torus.shortest.len()) + 2) as f64;
            if looks.is_none() {
                spent += each;
                let trial =
                    dispatch!(job.isa, simd => torus.extend::<_, false>(simd, units[index]));
                if trial < merit * (1.0 - 1e-9) {
                    (merit, multipliers[column], settled) = (trial, units[index], 0);
                    bound = slack * torus.crowding;
                }
            }
        }
    }
    Ok(Found {
        multipliers,
        merit,
        seconds: spent,
    })
}

pub fn propose(proposals: &mut Proposals, norm: Option<Norm>, factor: Factor) -> Result<()> {
    let Values { n, d, .. } = *proposals.best.values;
    // Where n has too few units to choose from, the next prime serves, less its last points.
    let (mut modulus, mut choices) = (n, units(n));
    if choices.len() < 3 * (d - 1) {
        modulus = (n..).find(|&m| is_prime(m)).unwrap_or(n);
        choices = units(modulus);
    }
    // Only the criterion can tell shifts apart: they get half the time, if that compares a few.
    let shifting = proposals.left > 8.0 * proposals.score_seconds;
    let reserve = if shifting { 0.5 * proposals.left } else { 0.0 };

    let (mut best, mut idle): (Option<Found>, _) = (None, 0);
    // The time of a try, by a guess at first.
    let mut each = 4e-9 * (n * d * n.isqrt()) as f64 / if norm.is_some() { 8.0 } else { 1.0 };
    while best.is_none() || (proposals.left > reserve && idle < 4 * (d - 2) * d) {
        let (seconds, seed, job) = (
            proposals.left - reserve,
            proposals.rng.bits(),
            proposals.clock.job,
        );
        let count = ((seconds / each) as usize).clamp(1, if d > 2 { BATCH } else { 1 });
        let batch = proposals.job.map(count, |index| {
            let (torus, rng) = (
                Torus::new(modulus, Merit { norm, factor })?,
                Rng::stream(seed, index as u64),
            );
            choose(torus, choices.clone(), d, seconds / count as f64, rng, job)
        })?;
        each = batch.iter().map(|found| found.seconds).sum::<f64>() / count as f64;
        proposals.spend(each * count as f64)?;
        for found in batch {
            idle += 1;
            if best
                .as_ref()
                .is_none_or(|best| found.merit < best.merit * (1.0 - 1e-9))
            {
                (best, idle) = (Some(found), 0);
            }
        }
    }
    let multipliers = best.map_or(Vec::new(), |best| best.multipliers);
    for _ in 0..16 * d {
        let shifts = collected((0..d).map(|_| proposals.rng.below(modulus)))?;
        proposals.enter(|row, k| {
            ((row as u64 * multipliers[k] as u64 + shifts[k] as u64) % modulus as u64) as u32
        })?;
        if !proposals.has_room() {
            break;
        }
    }
    Ok(())
}

//! Rank-1 lattices: row `i` has the level `(i z_k + s_k) mod m` in column `k`.
//!
//! On the torus every point of a lattice has the same surroundings. So a criterion's mean over the
//! shifts `s` is a sum over m / 2 differences instead of n² / 2 pairs, and trying another `z_k`
//! takes O(n). That is what makes a good design of 100,000 points affordable.

use fearless_simd::{Simd, dispatch, f64x8, prelude::*};

use super::Contest;
use crate::Result;
use crate::array::integer::{add_mod, gcd, is_prime};
use crate::design::Values;
use crate::memory::{collected, filled};
use crate::metrics::Norm;
use crate::objective::Objective;
use crate::simd::sum_f64;

const LANES: usize = 8;
/// The modelled time of a trial, and of each of its blocks.
const TRIAL_SECONDS: f64 = 30e-9;
const BLOCK_SECONDS: f64 = 3e-9;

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
#[derive(Clone, Copy, PartialEq)]
enum Factor {
    None,
    /// `1 + weight (g² - g + 1/6)`: the centred discrepancy's kernel, averaged over the shifts.
    Uniform(f64),
    /// `((1 - g)/g² + g/(1 - g)²)`, scaled: MaxPro's term, averaged over the shifts.
    Projection,
}

/// The objective's stand-in on the torus.
#[derive(Clone, Copy)]
struct Merit {
    norm: Option<Norm>,
    factor: Factor,
}

impl Merit {
    fn of(objective: &Objective, d: usize) -> Self {
        // In many dimensions the plain kernel would not see a bad pair of columns.
        let uniform = Factor::Uniform(12.0 / 13.0 * (10.0 / d as f64).min(1.0));
        let (norm, factor) = match *objective {
            Objective::AllRound => (Some(Norm::Euclidean), uniform),
            Objective::Maximin(norm) | Objective::PhiP { norm, .. } => (Some(norm), Factor::None),
            Objective::Entropy { .. } => (Some(Norm::Euclidean), Factor::None),
            Objective::Cl2 => (None, uniform),
            Objective::MaxPro => (None, Factor::Projection),
        };
        Self { norm, factor }
    }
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
}

/// Chooses the multipliers one at a time, each as the best beside the others. Returns their merit.
fn descend(
    contest: &mut Contest,
    torus: &mut Torus,
    units: &mut [usize],
    multipliers: &mut Vec<usize>,
    seconds: f64,
) -> Result<f64> {
    let (d, level) = (contest.best.values.d, contest.site.level);
    let each = TRIAL_SECONDS + BLOCK_SECONDS * torus.blocks.len() as f64;
    let trials = (seconds / each) as usize;
    // A first pass builds the lattice up, and two more can mend its early choices.
    let tries = (trials / (3 * d)).clamp(4.min(units.len()), units.len());
    let (mut merit, mut settled, mut left) = (f64::INFINITY, 0, trials);
    *multipliers = vec![1];
    for column in (0..d).cycle().skip(1) {
        let built = multipliers.len() == d;
        if built && (left < tries + d || settled >= d - 1 || contest.left <= 0.0) {
            break;
        }
        torus.clear();
        for (_, &z) in multipliers
            .iter()
            .enumerate()
            .filter(|other| other.0 != column)
        {
            dispatch!(level, simd => torus.extend::<_, true>(simd, z));
        }
        if !built {
            multipliers.push(1);
            merit = f64::INFINITY;
        }
        settled += 1;
        for index in 0..tries {
            units.swap(index, index + contest.site.rng.below(units.len() - index));
            let trial = dispatch!(level, simd => torus.extend::<_, false>(simd, units[index]));
            if trial < merit * (1.0 - 1e-9) {
                (merit, multipliers[column], settled) = (trial, units[index], 0);
            }
            if index % 64 == 63 && !contest.spend(64.0 * each)? {
                break;
            }
        }
        contest.spend((tries % 64 + d) as f64 * each)?;
        left = left.saturating_sub(tries + d);
    }
    Ok(merit)
}

pub fn propose(contest: &mut Contest) -> Result<()> {
    let Values { n, d, .. } = *contest.best.values;
    // Where n has too few units to choose from, the next prime serves, less its last points.
    let (mut modulus, mut choices) = (n, units(n));
    if choices.len() < 3 * (d - 1) {
        modulus = (n..).find(|&m| is_prime(m)).unwrap_or(n);
        choices = units(modulus);
    }
    let mut torus = Torus::new(modulus, Merit::of(contest.site.objective, d))?;
    // Only the objective can tell shifts apart: they get half the time, if that compares a few.
    let shifting = contest.left > 8.0 * contest.site.score_seconds;
    let reserve = if shifting { 0.5 * contest.left } else { 0.0 };

    let (mut best, mut multipliers, mut idle) = ((f64::INFINITY, Vec::new()), Vec::new(), 0);
    while best.1.is_empty() || (contest.left > reserve && idle < 4 * (d - 2) * d) {
        let seconds = contest.left - reserve;
        let merit = descend(contest, &mut torus, &mut choices, &mut multipliers, seconds)?;
        idle += 1;
        if best.1.is_empty() || merit < best.0 * (1.0 - 1e-9) {
            (best, idle) = ((merit, multipliers.clone()), 0);
        }
    }
    for _ in 0..16 * d {
        let shifts = collected((0..d).map(|_| contest.site.rng.below(modulus)))?;
        contest.enter(|row, k| {
            ((row as u64 * best.1[k] as u64 + shifts[k] as u64) % modulus as u64) as usize
        })?;
        if !contest.has_room() {
            break;
        }
    }
    Ok(())
}

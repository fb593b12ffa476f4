//! Two-level linear arrays of strength 4 and more. A column is a bit mask, its symbol is the
//! parity of the run's masked bits, and every t masks are independent: they are the parity checks
//! of a code of distance t + 1.

use std::sync::Arc;

use super::{Array, sidon};
use crate::array::field::Field;
use crate::{Job, Result, memory};

pub struct Binary(pub Arc<[u32]>);

impl Array for Binary {
    fn run(&mut self, index: usize, out: &mut [u32]) {
        for (symbol, mask) in out.iter_mut().zip(self.0.iter()) {
            *symbol = (index as u32 & mask).count_ones() % 2;
        }
    }
}

/// The most masks of `k` bits that the package finds, for `4 <= strength <= k`. The first k are
/// the single bits, lowest first. The slowest search runs only if it takes that to get `d`.
pub fn masks(k: usize, strength: usize, d: usize, job: &Job) -> Result<Vec<u32>> {
    if strength % 2 == 1 {
        // Folding over: with one more bit set in every mask, no odd number of them cancels.
        let half = masks(k - 1, strength - 1, d.saturating_sub(1), job)?;
        let folded = half.into_iter().chain([0]).map(|mask| mask | 1 << (k - 1));
        return Ok(systematic(folded.collect(), k));
    }
    let mut found = vec![bch(k, strength)];
    // The greedy search costs 2^k a column, and falls behind the algebra as k grows.
    if k <= if strength == 4 { 15 } else { 20 } {
        found.push(greedy(k, strength, job)?);
    }
    if strength == 4 && found.iter().all(|masks| masks.len() < d) {
        found.extend(sidon::masks(k, d, job)?);
    }
    let best = found
        .into_iter()
        .map(|masks| systematic(masks, k))
        .max_by_key(Vec::len);
    Ok(best.unwrap_or_default())
}

/// The BCH code's checks `(x, x^3, ..., x^(t - 1))` for each non-zero x of the largest field
/// that fits.
fn bch(k: usize, strength: usize) -> Vec<u32> {
    let m = k / (strength / 2);
    let field = Field::new(1 << m);
    let mask = |i| {
        (1..strength)
            .step_by(2)
            .fold(0, |mask, e| mask << m | field.power(i * e))
    };
    (0..(1 << m) - 1).map(mask).collect()
}

/// Takes each mask in turn that is not a sum of fewer than t earlier ones.
fn greedy(k: usize, strength: usize, job: &Job) -> Result<Vec<u32>> {
    // The fewest masks that sum to each vector, or t if it takes t or more.
    let mut terms = memory::filled(strength as u8, 1 << k)?;
    terms[0] = 0;
    let mut masks = Vec::new();
    for mask in 1..terms.len() {
        if usize::from(terms[mask]) == strength {
            job.check()?;
            masks.push(mask as u32);
            for v in 0..(mask + 1).next_power_of_two() {
                terms[v] = terms[v].min(terms[v ^ mask] + 1);
            }
        }
    }
    Ok(masks)
}

/// The same dependencies in a basis taken from the masks, which is completed to `k` bits.
fn systematic(masks: Vec<u32>, k: usize) -> Vec<u32> {
    // Each pivot with its coordinates in the basis.
    let mut pivots: Vec<(u32, u32)> = Vec::new();
    let mut dependent = Vec::new();
    for mut mask in masks {
        let mut coordinates = 0;
        for &(pivot, own) in &pivots {
            if mask ^ pivot < mask {
                mask ^= pivot;
                coordinates ^= own;
            }
        }
        match mask {
            0 => dependent.push(coordinates),
            _ => pivots.push((mask, coordinates | 1 << pivots.len())),
        }
    }
    (0..k).map(|bit| 1 << bit).chain(dependent).collect()
}

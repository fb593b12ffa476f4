//! Random permutations that are computed, not stored.

use crate::Rng;

const ROUNDS: usize = 8;

/// A random permutation of `0..size`.
///
/// Tables for every digit of the first 20,000 primes would take tens of gigabytes. This is a
/// Feistel network on the next power of four, applied until the value is back in range, and then
/// a random rotation, which makes each single value exactly uniform.
#[derive(Debug, Clone)]
pub struct Permutation {
    size: u64,
    half_bits: u32,
    keys: [u64; ROUNDS],
    rotation: u64,
}

impl Permutation {
    /// `size` is at least 2.
    pub fn new(size: u64, rng: &mut Rng) -> Self {
        Self {
            size,
            half_bits: ((size - 1).ilog2() + 1).div_ceil(2),
            keys: std::array::from_fn(|_| rng.bits()),
            rotation: rng.below(size as usize) as u64,
        }
    }

    pub fn apply(&self, mut value: u64) -> u64 {
        loop {
            value = self.feistel(value);
            if value < self.size {
                let rotated = value + self.rotation;
                return rotated.checked_sub(self.size).unwrap_or(rotated);
            }
        }
    }

    fn feistel(&self, value: u64) -> u64 {
        /// 2^64 over the golden ratio.
        const MULTIPLIER: u64 = 0x9e37_79b9_7f4a_7c15;
        let bits = self.half_bits;
        let mask = (1 << bits) - 1;
        let (mut left, mut right) = (value >> bits, value & mask);
        for key in self.keys {
            let mixed = (right ^ key).wrapping_mul(MULTIPLIER);
            let hash = (mixed ^ (mixed >> 32)).wrapping_mul(MULTIPLIER);
            // A sum, because the usual exclusive or makes even permutations only.
            (left, right) = (right, (left + (hash >> (64 - bits))) & mask);
        }
        (left << bits) | right
    }
}

#[cfg(test)]
mod tests {
    use std::collections::HashMap;

    use super::*;

    fn images(size: u64, rng: &mut Rng) -> Vec<u64> {
        let permutation = Permutation::new(size, rng);
        (0..size).map(|value| permutation.apply(value)).collect()
    }

    #[test]
    fn every_value_is_hit_once() {
        let mut rng = Rng::new(0);
        for size in (2..70).chain([255, 256, 257, 224_737]) {
            let mut all = images(size, &mut rng);
            all.sort_unstable();
            assert!(all.into_iter().eq(0..size), "size {size}");
        }
    }

    #[test]
    fn all_orders_of_five_are_about_equally_likely() {
        let mut rng = Rng::new(1);
        let mut counts = HashMap::new();
        for _ in 0..120_000 {
            *counts.entry(images(5, &mut rng)).or_insert(0) += 1;
        }
        assert_eq!(counts.len(), 120);
        assert!(counts.values().all(|count| (850..1150).contains(count)));
    }
}

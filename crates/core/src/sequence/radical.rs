//! The radical inverse in one base, plain or with scrambled digits.

use super::BELOW_ONE;
use super::permutation::Permutation;
use crate::{Job, Result, Rng, ensure, memory};

/// The most indices in a block, unless the base alone is larger. The rounding depends on it.
const BLOCK: u64 = 4096;

/// The radical inverse as `(mirror(i mod B) + fraction(i div B)) / B`, for a power `B` of the base.
///
/// The mirror of the low digits is an integer that a table can hold, and the fraction changes once
/// in `B` indices, so a run of indices costs one addition and one division each. `B` follows from
/// the base alone: a value does not depend on where a run starts, or on whether there is a table.
#[derive(Debug)]
pub struct Radical {
    base: u64,
    block: u64,
    block_digits: usize,
    /// One for each digit of a 64-bit index, lowest first. Empty without scrambling.
    permutations: Vec<Permutation>,
    /// `tails[k]` is the fraction that zeros make in digit `k` and above.
    tails: Vec<f64>,
    /// The mirrors of `0..block`, or nothing.
    mirrors: Vec<u32>,
}

impl Radical {
    /// Scrambled if there is an `rng`. A table is built if it pays over `uses` values.
    pub fn new(base: u32, rng: Option<Rng>, uses: usize) -> Result<Self> {
        ensure!(base >= 2, "base must be at least 2, not {base}");
        let base = u64::from(base);
        let digits = u64::MAX.ilog(base) as usize + 1;
        let block_digits = BLOCK.ilog(base).max(1);
        let permutations = match rng {
            Some(mut rng) => {
                memory::collected((0..digits).map(|_| Permutation::new(base, &mut rng)))?
            }
            None => Vec::new(),
        };
        let mut radical = Self {
            base,
            block: base.pow(block_digits),
            block_digits: block_digits as usize,
            permutations,
            tails: memory::filled(0.0, digits + 1)?,
            mirrors: Vec::new(),
        };
        for k in (0..digits).rev() {
            radical.tails[k] = (radical.digit(k, 0) as f64 + radical.tails[k + 1]) / base as f64;
        }
        // Four uses per digit keep the tables of large bases to an eighth of the result's size.
        if uses as u64 >= 4 * base {
            radical.mirrors = radical.tabulate()?;
        }
        Ok(radical)
    }

    pub fn at(&self, index: u64) -> f64 {
        let fraction = self.fraction(index / self.block, self.block_digits);
        self.join(self.mirror(index % self.block), fraction)
    }

    /// Writes the values of `start, start + 1, ...` to every `stride`th item of `out`.
    pub fn fill(&self, start: u64, out: &mut [f64], stride: usize) {
        let (mut high, mut low) = (start / self.block, start % self.block);
        let mut left = out.len().div_ceil(stride);
        let (mut written, mut values) = (0, [0.0; 64]);
        while left > 0 {
            let fraction = self.fraction(high, self.block_digits);
            while left > 0 && low < self.block {
                // Side by side the divisions vectorise; a stride apart they would not.
                let values = &mut values[..left.min(64).min((self.block - low) as usize)];
                if self.mirrors.is_empty() {
                    for (value, low) in values.iter_mut().zip(low..) {
                        *value = self.join(self.mirror(low), fraction);
                    }
                } else {
                    for (value, &mirror) in values.iter_mut().zip(&self.mirrors[low as usize..]) {
                        *value = self.join(mirror, fraction);
                    }
                }
                for (index, &value) in (written..).zip(&*values) {
                    out[index * stride] = value;
                }
                (written, left) = (written + values.len(), left - values.len());
                low += values.len() as u64;
            }
            (high, low) = (high + 1, 0);
        }
    }

    #[inline]
    fn join(&self, mirror: u32, fraction: f64) -> f64 {
        let value = (f64::from(mirror) + fraction) / self.block as f64;
        if value < BELOW_ONE { value } else { BELOW_ONE }
    }

    fn digit(&self, position: usize, digit: u64) -> u64 {
        self.permutations
            .get(position)
            .map_or(digit, |p| p.apply(digit))
    }

    fn mirror(&self, mut low: u64) -> u32 {
        if let Some(&mirror) = self.mirrors.get(low as usize) {
            return mirror;
        }
        let mut mirror = 0;
        for position in 0..self.block_digits {
            mirror = mirror * self.base + self.digit(position, low % self.base);
            low /= self.base;
        }
        mirror as u32
    }

    /// The radical inverse of `high`, whose lowest digit is the index's digit `position`.
    fn fraction(&self, high: u64, position: usize) -> f64 {
        if high == 0 {
            return self.tails[position];
        }
        let rest = self.fraction(high / self.base, position + 1);
        (self.digit(position, high % self.base) as f64 + rest) / self.base as f64
    }

    /// Every mirror, by extending the table one digit at a time.
    fn tabulate(&self) -> Result<Vec<u32>> {
        let mut mirrors = memory::filled(0, self.block as usize)?;
        let mut known = 1;
        for position in 0..self.block_digits {
            // Downwards, since digit 0 overwrites the entries that the others read.
            for digit in (0..self.base as usize).rev() {
                let last = self.digit(position, digit as u64) as u32;
                for low in 0..known {
                    mirrors[digit * known + low] = mirrors[low] * self.base as u32 + last;
                }
            }
            known *= self.base as usize;
        }
        Ok(mirrors)
    }
}

/// Mirrors the digits of each index about the point.
pub fn radical_inverse(indices: &[u64], base: u32, out: &mut [f64], job: &Job) -> Result<()> {
    const CHUNK: usize = 4096;
    ensure!(
        indices.len() == out.len(),
        "indices and out differ in length"
    );
    let radical = Radical::new(base, None, indices.len().min(BLOCK as usize))?;
    job.for_chunks(out, CHUNK, |chunk, values| {
        for (value, &index) in values.iter_mut().zip(&indices[chunk * CHUNK..]) {
            *value = radical.at(index);
        }
        Ok(())
    })
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;
    use proptest::test_runner::RngSeed;

    use super::{BELOW_ONE, Radical, Rng};

    proptest! {
        #![proptest_config(ProptestConfig {
            rng_seed: RngSeed::Fixed(0),
            failure_persistence: None,
            ..ProptestConfig::default()
        })]

        #[test]
        fn a_run_has_the_bits_of_its_single_values_with_or_without_a_table(
            base in prop_oneof![2u32..70, 70u32..6000],
            seed: Option<u64>,
            start in (0..u64::MAX / 2, 0..63).prop_map(|(start, shift)| start >> shift),
        ) {
            let bare = Radical::new(base, seed.map(Rng::new), 0)?;
            let tabulated = Radical::new(base, seed.map(Rng::new), usize::MAX)?;
            let singles: Vec<_> = (start..start + 300).map(|index| bare.at(index)).collect();
            for radical in [bare, tabulated] {
                let mut run = vec![0.0; 300];
                radical.fill(start, &mut run, 1);
                prop_assert_eq!(&run, &singles);
            }
        }
    }

    #[test]
    fn the_last_index_stays_below_one() {
        assert_eq!(Radical::new(2, None, 0).unwrap().at(u64::MAX), BELOW_ONE);
    }
}

//! The constructions over one finite field, by size.

use std::sync::Arc;

use super::Planner;
use crate::Result;
use crate::array::construction::difference::Source;
use crate::array::construction::{binary, bush, rao_hamming};
use crate::array::field::Field;
use crate::array::integer::exponent;
use crate::array::matrix::Hadamard;
use crate::array::recipe::Kind;

impl Planner<'_> {
    /// The strongest construction with exactly `runs` runs, and `d` columns or more.
    pub(super) fn listed(
        &mut self,
        q: usize,
        d: usize,
        strength: usize,
        runs: usize,
    ) -> Result<Option<Kind>> {
        if !Field::exists(q) {
            return Ok(None);
        }
        let power = exponent(runs, q);
        if let Some(k) = power {
            if k == 2 && d <= q + 1 {
                return Ok(Some(Kind::Bose { q }));
            }
            if k <= q + 1 && d <= bush::columns(q, k) {
                return Ok(Some(Kind::Bush { q, strength: k }));
            }
            if d == k + 1 {
                return Ok(Some(Kind::ZeroSum));
            }
            if q == 2
                && let Some(masks) = self.binary(k, d, strength.max(4))?
            {
                return Ok(Some(Kind::Binary(masks)));
            }
            if k == 4 && strength <= 3 && q > 2 && d <= q * q + 1 {
                return Ok(Some(Kind::Ovoid { q }));
            }
        }
        if q == 2
            && strength <= 3
            && runs.is_multiple_of(8)
            && d <= runs / 2
            && Hadamard::exists(runs / 2)
        {
            return Ok(Some(Kind::FoldedHadamard));
        }
        if strength > 2 {
            return Ok(None);
        }
        Ok(if q == 2 && d < runs && Hadamard::exists(runs) {
            Some(Kind::Hadamard)
        } else if power.is_some() && d <= rao_hamming::columns(q, runs) {
            Some(Kind::RaoHamming { q })
        } else if d <= runs / q + 1 {
            // Addelman-Kempthorne and Bose-Bush.
            Source::find(runs / q, q).map(|source| Kind::Difference { q, source })
        } else {
            None
        })
    }

    /// At least `d` masks of `k` bits, of the highest strength from `least` up.
    fn binary(&mut self, k: usize, d: usize, least: usize) -> Result<Option<Arc<[u32]>>> {
        let mut best = None;
        for strength in least..=k {
            if super::Levels::uniform(2, d).bound(strength) > 1 << k {
                break;
            }
            if !self.masks.contains_key(&(k, strength, d)) {
                let masks = binary::masks(k, strength, d, self.job)?;
                self.masks.insert((k, strength, d), masks.into());
            }
            match &self.masks[&(k, strength, d)] {
                masks if masks.len() >= d => best = Some(masks.clone()),
                _ => break,
            }
        }
        Ok(best)
    }
}

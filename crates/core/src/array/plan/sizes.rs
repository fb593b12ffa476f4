//! Questions about run counts: the fewest, the nearest, and all of them.

use super::compose::splits;
use super::{Levels, Planner, request};
use crate::array::integer::{divisors, factors};
use crate::{Result, memory};

/// How many multiples of the step a search for the fewest or nearest runs tries one by one.
const SCAN: usize = 512;

/// What lies below a run count, and what above.
pub type Nearest<T> = (Option<T>, Option<T>);

impl Planner<'_> {
    pub(super) fn fewest(&mut self, levels: &Levels, strength: usize) -> Result<Option<usize>> {
        let bound = levels.bound(strength);
        let Some(step) = levels
            .step(strength)
            .filter(|&step| step.max(bound) <= self.limit)
        else {
            return Ok(None);
        };
        // A run count has no prime factors but 2 and those of the symbol counts, unless a
        // Hadamard matrix brings them: then it is near the bound, or it is a product's.
        let mut sizes = vec![step];
        for (p, _) in factors(2 * step) {
            let powers =
                |&size: &usize| std::iter::successors(Some(size), move |n| n.checked_mul(p));
            sizes = sizes
                .iter()
                .flat_map(|size| powers(size).take_while(|&n| n <= self.limit))
                .collect();
        }
        if strength <= 3 {
            sizes.extend(
                (bound.div_ceil(step)..)
                    .take(SCAN)
                    .map(|times| times * step),
            );
            if let Some((_, high, low)) = splits(levels).next()
                && let Some(high) = self.fewest(&high, strength)?
                && let Some(low) = self.fewest(&low, strength)?
            {
                sizes.push(high.saturating_mul(low));
            }
        }
        sizes.sort_unstable();
        self.first(levels, strength, sizes)
    }

    /// The first of `sizes` that can be built.
    fn first(
        &mut self,
        levels: &Levels,
        strength: usize,
        sizes: impl IntoIterator<Item = usize>,
    ) -> Result<Option<usize>> {
        for runs in sizes {
            if (1..=self.limit).contains(&runs) && self.stacked(levels, strength, runs)?.is_some() {
                return Ok(Some(runs));
            }
        }
        Ok(None)
    }

    /// The run counts next to `runs` that can be built.
    pub fn nearest(
        &mut self,
        counts: &[usize],
        strength: usize,
        runs: usize,
    ) -> Result<Nearest<usize>> {
        let levels = request(counts.iter().map(|&q| (q, 1)), strength)?;
        let (Some(fewest), Some(step)) = (self.fewest(&levels, strength)?, levels.step(strength))
        else {
            return Ok((None, None));
        };
        if runs < fewest {
            return Ok((None, Some(fewest)));
        }
        let runs = runs.min(self.limit + 1);
        // Copies of the smallest array stand in where the scan finds nothing.
        let down = below(runs, step, 0).chain(below(runs, fewest, 0));
        let up = above(runs, step, usize::MAX).chain(above(runs, fewest, usize::MAX));
        Ok((
            self.first(&levels, strength, down)?,
            self.first(&levels, strength, up)?,
        ))
    }

    /// The largest symbol count of an array with these dimensions.
    pub fn most_symbols(
        &mut self,
        runs: usize,
        d: usize,
        strength: usize,
    ) -> Result<Option<usize>> {
        for q in divisors(runs.clamp(1, self.limit + 1))
            .into_iter()
            .skip(1)
            .rev()
        {
            if self
                .first(&request([(q, d)].into_iter(), strength)?, strength, [runs])?
                .is_some()
            {
                return Ok(Some(q));
            }
        }
        Ok(None)
    }

    /// The run counts next to `runs` that have an array of 3 symbols or more.
    pub fn nearest_of_any_symbols(
        &mut self,
        runs: usize,
        d: usize,
        strength: usize,
    ) -> Result<Nearest<usize>> {
        let (mut low, mut high) = self.nearest(&vec![3; d], strength, runs)?;
        for q in 4_usize.. {
            let end = high.unwrap_or(self.limit + 1);
            let Some(step) = q.checked_pow(strength as u32).filter(|&step| step < end) else {
                break;
            };
            let levels = request([(q, d)].into_iter(), strength)?;
            let bound = levels.bound(strength).saturating_sub(1);
            let down = below(runs, step, low.unwrap_or(0).max(bound));
            low = self.first(&levels, strength, down)?.or(low);
            high = self
                .first(&levels, strength, above(runs.max(bound), step, end))?
                .or(high);
        }
        Ok((low, high))
    }

    /// Every `(runs, q)` within the limit for `d` columns of q symbols, in ascending order.
    pub fn sizes(&mut self, d: usize, strength: usize) -> Result<Vec<(usize, usize)>> {
        let mut sizes = Vec::new();
        for q in 2..=self.limit {
            let levels = request([(q, d)].into_iter(), strength)?;
            let Some(step) = levels.step(strength).filter(|&step| step <= self.limit) else {
                break;
            };
            // A sieve: copies of an array give every multiple of its runs.
            let mut known = memory::filled(false, self.limit / step + 1)?;
            for times in 1..known.len() {
                if !known[times] && self.stacked(&levels, strength, times * step)?.is_some() {
                    known[times..]
                        .iter_mut()
                        .step_by(times)
                        .for_each(|known| *known = true);
                }
                if known[times] {
                    sizes.push((times * step, q));
                }
            }
        }
        sizes.sort_unstable();
        Ok(sizes)
    }
}

/// Multiples of `step` down from `runs` to `end`, both left out.
fn below(runs: usize, step: usize, end: usize) -> impl Iterator<Item = usize> {
    (0..runs.div_ceil(step))
        .rev()
        .take(SCAN)
        .map(move |times| times * step)
        .take_while(move |&n| n > end)
}

/// Multiples of `step` up from `runs` to `end`, both left out.
fn above(runs: usize, step: usize, end: usize) -> impl Iterator<Item = usize> {
    (runs / step + 1..)
        .take(SCAN)
        .map(move |times| times.saturating_mul(step))
        .take_while(move |&n| n < end)
}

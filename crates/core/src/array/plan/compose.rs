//! Arrays from other arrays: for mixed levels, and for symbol counts without a field.

use super::{Levels, Planner};
use crate::Result;
use crate::array::construction::difference::Source;
use crate::array::integer::{divisors, factors, least_prime};
use crate::array::recipe::{Kind, Part, Recipe, Split};

/// The ways to see `levels` as a product of two simpler arrays.
pub(super) fn splits(levels: &Levels) -> impl Iterator<Item = (Split, Levels, Levels)> {
    let counts = || levels.groups().iter().map(|group| group.0);
    let prime = counts().map(least_prime).min().map(Split::Prime);
    let splits = prime.into_iter().chain(counts().next().map(Split::Count));
    splits
        .map(|split| {
            (
                split,
                levels.map(|q| split.high(q)),
                levels.map(|q| split.low(q)),
            )
        })
        .filter(|(_, _, low)| low.columns() > 0)
}

impl Planner<'_> {
    pub(super) fn composed(
        &mut self,
        levels: &Levels,
        strength: usize,
        runs: usize,
    ) -> Result<Option<Kind>> {
        let least = levels.groups().last().map_or(1, |group| group.0);
        if levels.product() == runs.checked_mul(least)
            && levels.counts().all(|q| q.is_multiple_of(least))
        {
            return Ok(Some(Kind::ZeroSum));
        }
        if strength == 2
            && let Some(kind) = self.on_scheme(levels, runs)?
        {
            return Ok(Some(kind));
        }
        if let Some(kind) = self.product(levels, strength, runs)? {
            return Ok(Some(kind));
        }
        self.on_parent(levels, strength, runs)
    }

    fn product(&mut self, levels: &Levels, strength: usize, runs: usize) -> Result<Option<Kind>> {
        for (split, high, low) in splits(levels) {
            let (Some(high_step), Some(low_step)) = (high.step(strength), low.step(strength))
            else {
                continue;
            };
            if !runs.is_multiple_of(high_step.saturating_mul(low_step)) {
                continue;
            }
            for times in divisors(runs / high_step / low_step) {
                let low_runs = times * low_step;
                if let Some(low) = self.stacked(&low, strength, low_runs)?
                    && let Some(high) = self.stacked(&high, strength, runs / low_runs)?
                {
                    return Ok(Some(Kind::Product { split, high, low }));
                }
            }
        }
        Ok(None)
    }

    /// The columns of a difference scheme over GF(q) take the counts that divide q, and an array
    /// with a run for each row of the scheme takes the rest.
    fn on_scheme(&mut self, levels: &Levels, runs: usize) -> Result<Option<Kind>> {
        let powers = factors(runs)
            .into_iter()
            .flat_map(|(p, k)| (1..=k).rev().map(move |e| p.pow(e)));
        for q in powers {
            let order = runs / q;
            let Some(source) = Source::find(order, q) else {
                continue;
            };
            let dividing = levels.map(|count| if q.is_multiple_of(count) { count } else { 1 });
            let others = levels.map(|count| if q.is_multiple_of(count) { 1 } else { count });
            // The first column goes with the row's number, so that that is never left empty.
            let (first, dividing) = dividing.split_at(usize::from(others.columns() == 0));
            let (mut parts, left) = self.pack(dividing, 2, q, order)?;
            let rest: Levels = [first, others, left]
                .iter()
                .flat_map(Levels::groups)
                .copied()
                .collect();
            if !parts.is_empty()
                && let Some(recipe) = self.stacked(&rest, 2, order)?
            {
                parts.insert(
                    0,
                    Part {
                        recipe,
                        counts: rest.counts().collect(),
                        times: 1,
                    },
                );
                let parent = Recipe::new(runs, Kind::Difference { q, source });
                return Ok(Some(Kind::Replace { parent, parts }));
            }
        }
        Ok(None)
    }

    /// Collapses or replaces the columns of an array with more symbols.
    fn on_parent(&mut self, levels: &Levels, strength: usize, runs: usize) -> Result<Option<Kind>> {
        let Some(common) = levels.step(1) else {
            return Ok(None);
        };
        for q in divisors(runs / common)
            .into_iter()
            .map(|times| times * common)
        {
            let fits = q
                .checked_pow(strength as u32)
                .is_some_and(|cells| runs.is_multiple_of(cells));
            if !fits || levels.counts().all(|count| count == q) {
                continue;
            }
            let (parts, _) = self.pack(levels.clone(), strength, q, usize::MAX)?;
            let columns = parts.iter().map(|part| part.times).sum();
            if let Some(parent) = self.stacked(&Levels::uniform(q, columns), strength, runs)? {
                return Ok(Some(Kind::Replace { parent, parts }));
            }
        }
        Ok(None)
    }

    /// Packs columns, whose counts divide q, into at most `room` arrays of q runs. Returns those
    /// and the columns left over.
    fn pack(
        &mut self,
        mut left: Levels,
        strength: usize,
        q: usize,
        mut room: usize,
    ) -> Result<(Vec<Part>, Levels)> {
        let mut parts = Vec::new();
        while room > 0
            && let Some(&(_, alike)) = left.groups().first()
        {
            let mut recipe = Recipe::new(q, Kind::Balanced);
            let (mut fits, mut fails) = (1, left.columns().min(q - 1) + 1);
            while fits + 1 < fails {
                let middle = fits.midpoint(fails);
                match self.stacked(&left.split_at(middle).0, strength, q)? {
                    Some(found) => (fits, recipe) = (middle, found),
                    None => fails = middle,
                }
            }
            let times = (alike / fits).clamp(1, room);
            parts.push(Part {
                recipe,
                counts: left.counts().take(fits).collect(),
                times,
            });
            left = left.split_at(times * fits).1;
            room -= times;
        }
        Ok((parts, left))
    }
}

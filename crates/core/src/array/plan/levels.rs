//! The symbol counts of an array's columns, without their order.

use std::collections::BTreeMap;

use crate::array::integer::lcm;

/// Pairs of a symbol count above 1 and its number of columns, the largest count first.
#[derive(Debug, Clone, PartialEq, Eq, Hash)]
pub struct Levels(Vec<(usize, usize)>);

impl FromIterator<(usize, usize)> for Levels {
    fn from_iter<I: IntoIterator<Item = (usize, usize)>>(groups: I) -> Self {
        let mut merged = BTreeMap::new();
        for (q, columns) in groups
            .into_iter()
            .filter(|&(q, columns)| q > 1 && columns > 0)
        {
            *merged.entry(q).or_default() += columns;
        }
        Self(merged.into_iter().rev().collect())
    }
}

impl Levels {
    pub fn uniform(q: usize, columns: usize) -> Self {
        Self(vec![(q, columns)])
    }

    pub fn groups(&self) -> &[(usize, usize)] {
        &self.0
    }

    pub fn columns(&self) -> usize {
        self.0.iter().map(|group| group.1).sum()
    }

    pub fn counts(&self) -> impl Iterator<Item = usize> {
        self.0
            .iter()
            .flat_map(|&(q, columns)| std::iter::repeat_n(q, columns))
    }

    /// Each count replaced by `part` of it.
    pub fn map(&self, part: impl Fn(usize) -> usize) -> Self {
        self.0
            .iter()
            .map(|&(q, columns)| (part(q), columns))
            .collect()
    }

    /// The first `columns` columns, and the others.
    pub fn split_at(&self, mut columns: usize) -> (Self, Self) {
        let (mut first, mut others) = (Vec::new(), Vec::new());
        for &(q, all) in &self.0 {
            let taken = all.min(columns);
            columns -= taken;
            first.push((q, taken));
            others.push((q, all - taken));
        }
        (first.into_iter().collect(), others.into_iter().collect())
    }

    /// The runs of the full factorial, unless that overflows.
    pub fn product(&self) -> Option<usize> {
        self.counts().try_fold(1_usize, usize::checked_mul)
    }

    /// What the runs are a multiple of: the least common multiple of the products of up to
    /// `strength` counts, unless that overflows.
    pub fn step(&self, strength: usize) -> Option<usize> {
        let mut steps = vec![1_usize; strength + 1];
        for &(q, columns) in &self.0 {
            for _ in 0..columns.min(strength) {
                for t in (1..=strength).rev() {
                    steps[t] = lcm(steps[t], steps[t - 1].checked_mul(q)?)?;
                }
            }
        }
        Some(steps[strength])
    }

    /// Rao's lower bound on the runs: the degrees of freedom of all effects of up to half the
    /// strength, and at an odd strength those of the first column with half of it more.
    pub fn bound(&self, strength: usize) -> usize {
        let (fixed, free) = self.split_at(strength % 2);
        let half = strength / 2;
        let mut effects = vec![0_u128; half + 1];
        effects[0] = 1;
        for &(q, columns) in &free.0 {
            for order in (1..=half).rev() {
                // `ways` is C(columns, j) (q - 1)^j, held to 64 bits, which only lowers the bound.
                let mut ways = 1_u128;
                for j in 1..=order.min(columns) {
                    ways = ways * (columns + 1 - j) as u128 * (q - 1) as u128 / j as u128;
                    ways = ways.min(u64::MAX.into());
                    effects[order] =
                        (effects[order] + ways * effects[order - j]).min(u64::MAX.into());
                }
            }
        }
        let runs = effects.iter().sum::<u128>() * fixed.counts().product::<usize>() as u128;
        runs.try_into().unwrap_or(usize::MAX)
    }
}

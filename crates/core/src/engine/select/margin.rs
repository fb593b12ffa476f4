//! One feature's distribution within a region, and a design's distance from it.
//!
//! The distance is the energy `2 E gap(X, Y) - E gap(X, X') - E gap(Y, Y')` between the design's
//! values X and the region's Y. The gap of two ordered values is the difference of their
//! probabilities, which makes this twice the Cramér-von Mises statistic; that of two categories is
//! 1 if they differ, which makes it the sum of the squared errors of their shares.

use crate::{Result, ensure, memory};

/// Values this close are one level, reached by different roundings.
const SAME: f64 = 1e-13;

/// A value as the margin sees it.
#[derive(Debug, Clone, Copy)]
pub(super) struct Place {
    /// The probability below the value, plus half of its own.
    pub(super) rank: f64,
    /// The mean gap from the value to the region's.
    pub(super) pull: f64,
}

#[derive(Debug, Clone)]
pub struct Margin {
    pub(super) nominal: bool,
    /// The mean gap between two of the region's values.
    pub(super) spread: f64,
    /// The standard deviation of their ranks.
    pub(super) deviation: f64,
    values: Vec<f64>,
    places: Vec<Place>,
}

impl Margin {
    /// From a rising sample of the feature within the region.
    pub fn new(sample: &[f64], nominal: bool) -> Result<Self> {
        ensure!(
            !sample.is_empty() && sample.is_sorted(),
            "a margin needs a sorted sample"
        );
        let mut values = memory::reserved(sample.len())?;
        let mut places = memory::reserved(sample.len())?;
        let (mut below, mut spread, mut variance) = (0.0, 0.0, 0.0);
        for equal in sample.chunk_by(|a, b| b - a <= SAME) {
            let share = equal.len() as f64 / sample.len() as f64;
            let rank = below + share / 2.0;
            // The ranks below sum to below² / 2, and all of them to 1 / 2.
            let ordered = rank * (2.0 * below - 1.0) - below * below + 0.5;
            let pull = if nominal { 1.0 - share } else { ordered };
            values.push(equal[0]);
            places.push(Place { rank, pull });
            spread += share * pull;
            variance += share * (rank - 0.5) * (rank - 0.5);
            below += share;
        }
        Ok(Self {
            nominal,
            spread,
            deviation: variance.sqrt(),
            values,
            places,
        })
    }

    /// The sum of the gaps over all ordered pairs of these ranks.
    pub(super) fn gaps_within(&self, ranks: &[f64]) -> f64 {
        let (mut sorted, n) = (ranks.to_vec(), ranks.len() as f64);
        sorted.sort_unstable_by(f64::total_cmp);
        if self.nominal {
            let counts = sorted
                .chunk_by(|a, b| a == b)
                .map(|equal| equal.len() as f64);
            return counts.map(|count| count * (n - count)).sum();
        }
        let signed = sorted
            .iter()
            .enumerate()
            .map(|(i, rank)| rank * (2.0 * i as f64 + 1.0 - n));
        2.0 * signed.sum::<f64>()
    }

    /// Between two of the sample's values both the rank and the pull are linear.
    pub(super) fn place(&self, x: f64) -> Place {
        let above = self.values.partition_point(|&value| value < x - SAME);
        if self
            .values
            .get(above)
            .is_some_and(|&value| value <= x + SAME)
        {
            return self.places[above];
        }
        if self.nominal {
            // A rank that no other category has.
            return Place {
                rank: 2.0 + x,
                pull: 1.0,
            };
        }
        if above == 0 || above == self.values.len() {
            return Place {
                rank: f64::from(above > 0),
                pull: 0.5,
            };
        }
        let (low, high) = (self.places[above - 1], self.places[above]);
        let t = (x - self.values[above - 1]) / (self.values[above] - self.values[above - 1]);
        Place {
            rank: low.rank + t * (high.rank - low.rank),
            pull: low.pull + t * (high.pull - low.pull),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_pull_is_the_mean_gap_to_the_sample() {
        let sample = [0.1, 0.1, 0.1, 0.4, 0.7, 0.7, 0.9];
        let margin = Margin::new(&sample, false).unwrap();
        for x in [0.0, 0.1, 0.25, 0.4, 0.7, 0.85, 0.9, 1.0] {
            let place = margin.place(x);
            let gaps = sample.map(|y| (margin.place(y).rank - place.rank).abs());
            assert!((place.pull - gaps.iter().sum::<f64>() / 7.0).abs() < 1e-15);
        }
    }
}

//! What a uniform sample of the region is like: the distributions that the runs should have.

use super::margin::Margin;
use super::tuning::Tuning;
use crate::region::Row;
use crate::{Job, Result, ensure, memory};

/// The points of a sample, which is in random order, that give its correlations.
const PAIRED: usize = 20_000;

/// A number that is known of every point.
#[derive(Debug, Clone)]
pub enum Feature {
    Column {
        column: usize,
        nominal: bool,
    },
    /// `sum_k weight_k (x_k - centre_k)^2`.
    Radius {
        centre: Vec<f64>,
        weights: Vec<f64>,
    },
    /// The least room that any of these rows has left.
    Depth(Vec<Row>),
}

impl Feature {
    #[inline]
    pub fn of(&self, point: &[f64]) -> f64 {
        match self {
            // Inactive values stand together below all others.
            Self::Column { column, .. } => point[*column].max(-1.0),
            Self::Radius { centre, weights } => {
                let terms = point.iter().zip(centre).zip(weights);
                terms
                    .map(|((x, c), w)| (w * (x - c) * (x - c)).max(0.0))
                    .sum()
            }
            Self::Depth(rows) => rows.iter().fold(f64::MAX, |least, row| {
                let sum = row.sum(point);
                least.min(sum - row.low).min(row.high - sum)
            }),
        }
    }
}

/// Two columns whose Spearman correlation counts.
#[derive(Debug, Clone, Copy)]
pub struct Pair {
    pub columns: [usize; 2],
    /// Whether the user asked for it. The others only keep the runs like a sample.
    pub stated: bool,
    /// NaN asks for the sample's.
    pub target: f64,
}

#[derive(Debug, Clone)]
pub struct Region {
    /// The columns in their order, and then the others.
    pub features: Vec<Feature>,
    pub weights: Vec<f64>,
    pub margins: Vec<Margin>,
    pub pairs: Vec<Pair>,
    pub pair_weights: Vec<f64>,
    /// For each column, the pairs that it is in.
    pub pairs_of: Vec<Vec<usize>>,
}

impl Region {
    /// From a row-major `sample`, for a design of `n` runs.
    pub fn new(
        sample: &[f64],
        nominal: &[bool],
        others: Vec<Feature>,
        mut pairs: Vec<Pair>,
        n: usize,
        tuning: &Tuning,
        job: &Job,
    ) -> Result<Self> {
        let d = nominal.len();
        ensure!(
            d > 0 && !sample.is_empty() && sample.len().is_multiple_of(d),
            "the sample needs a point, and a column per factor"
        );
        let size = sample.len() / d;
        let paired = size.min(PAIRED);
        let columns = nominal
            .iter()
            .enumerate()
            .map(|(column, &nominal)| (Feature::Column { column, nominal }, 1.0));
        let (features, weights): (Vec<_>, Vec<_>) = columns
            .chain(others.into_iter().map(|feature| (feature, tuning.shape)))
            .unzip();
        let mut ranks = Vec::new();
        let mut margins = Vec::new();
        for (k, feature) in features.iter().enumerate() {
            job.check()?;
            let mut values =
                memory::collected(sample.chunks_exact(d).map(|point| feature.of(point)))?;
            let wanted = pairs
                .iter()
                .any(|pair| pair.target.is_nan() && pair.columns.contains(&k));
            let unsorted = if wanted {
                values[..paired].to_vec()
            } else {
                Vec::new()
            };
            values.sort_unstable_by(f64::total_cmp);
            // No more quantiles than the runs can tell apart, so that looking one up stays in the cache.
            let kept = size.min(8 * n.max(32));
            let thinned = (0..kept)
                .map(|i| values[((2 * i + 1) as u64 * size as u64 / (2 * kept) as u64) as usize]);
            let margin = Margin::new(&memory::collected(thinned)?, nominal.get(k) == Some(&true))?;
            ranks.push(memory::collected(
                unsorted.iter().map(|&x| margin.place(x).rank - 0.5),
            )?);
            margins.push(margin);
        }
        pairs.retain(|pair| {
            pair.columns
                .iter()
                .all(|&k| k < d && margins[k].deviation > 0.0)
        });
        let mut pairs_of = vec![Vec::new(); d];
        for (index, pair) in pairs.iter_mut().enumerate() {
            let [a, b] = pair.columns;
            if pair.target.is_nan() {
                let products: f64 = ranks[a].iter().zip(&ranks[b]).map(|(x, y)| x * y).sum();
                pair.target =
                    products / (paired as f64 * margins[a].deviation * margins[b].deviation);
            }
            pairs_of[a].push(index);
            pairs_of[b].push(index);
        }
        let weight = |pair: &Pair| {
            if pair.stated {
                1.0
            } else {
                tuning.correlation / d as f64
            }
        };
        let pair_weights = pairs.iter().map(weight).collect();
        Ok(Self {
            features,
            weights,
            margins,
            pairs,
            pair_weights,
            pairs_of,
        })
    }
}

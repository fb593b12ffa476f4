//! What a search optimises, and its value by definition.

use crate::metrics::{self, Discrepancy, Norm, Points};
use crate::simd::Level;
use crate::{Job, Result, ensure};

/// The exponent of the all-round criterion's phi_p.
pub const ALL_ROUND_P: f64 = 20.0;

#[derive(Debug, Clone, PartialEq)]
pub enum Objective {
    /// phi_20 times the centred L2 discrepancy (not squared).
    AllRound,
    Maximin(Norm),
    PhiP {
        p: f64,
        norm: Norm,
    },
    /// The squared centred L2 discrepancy.
    Cl2,
    /// `theta` has an entry per column.
    Entropy {
        theta: Vec<f64>,
        t: f64,
    },
    MaxPro,
}

/// A design's value, and its place among other designs.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Score {
    pub value: f64,
    /// Smaller is better, compared in order.
    pub rank: [f64; 2],
}

impl Objective {
    pub fn check(&self, d: usize) -> Result<()> {
        match self {
            Self::PhiP { p, .. } => {
                ensure!(*p > 0.0 && p.is_finite(), "p must be above 0, not {p}");
            }
            Self::Entropy { theta, t } => {
                ensure!(
                    theta.len() == d && theta.iter().all(|&x| x > 0.0 && x.is_finite()),
                    "theta must be {d} positive numbers"
                );
                ensure!((1.0..=2.0).contains(t), "t must be from 1 to 2, not {t}");
            }
            _ => {}
        }
        Ok(())
    }

    /// The norm of an objective that the closest pairs decide.
    pub fn separating_norm(&self) -> Option<Norm> {
        match *self {
            Self::Maximin(norm) => Some(norm),
            Self::PhiP { p, norm } if p >= 10.0 => Some(norm),
            _ => None,
        }
    }

    /// The value in double precision, computed afresh.
    pub fn score(&self, points: &Points, level: Level, job: &Job) -> Result<Score> {
        self.check(points.d)?;
        let cl2 = || metrics::discrepancy(points, Discrepancy::Centered, level, job);
        let value = match self {
            Self::AllRound => {
                metrics::phi_p(points, ALL_ROUND_P, Norm::Euclidean, level, job)? * cl2()?.sqrt()
            }
            Self::Maximin(norm) => {
                let (value, pairs) = metrics::separation(points, *norm, level, job)?;
                // Equal distances between levels differ in their last bits once placed.
                let rank = [-f64::from(value as f32), pairs as f64];
                return Ok(Score { value, rank });
            }
            Self::PhiP { p, norm } => metrics::phi_p(points, *p, *norm, level, job)?,
            Self::Cl2 => cl2()?,
            Self::Entropy { theta, t } => metrics::entropy(points, theta, *t, level, job)?,
            Self::MaxPro => metrics::maxpro(points, level, job)?,
        };
        Ok(Score {
            value,
            rank: [value, 0.0],
        })
    }
}

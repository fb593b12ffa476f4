//! What a search optimises. Each criterion's file holds its definition, its running sums, and the
//! constants that fit the search to it.

mod all_round;
mod cl2;
mod discrepancy;
mod entropy;
mod maximin;
mod maxpro;
mod md;
mod phi_p;
mod representative;
mod wd;

use crate::design::{Design, Values};
use crate::driver::Score;
use crate::engine::exchange::{Tuning, Walker};
use crate::metrics::{Norm, Points};
use crate::tracker::{Gradient, Layout};
use crate::{Error, Job, Result};
use discrepancy::Discrepancy;

type Make = fn(&Parameters) -> Result<Box<dyn Criterion>>;

/// Every criterion, by name.
pub const ALL: &[(&str, Make)] = &[
    ("allround", all_round::make),
    ("cl2", cl2::make),
    ("entropy", entropy::make),
    ("maximin", maximin::make),
    ("maxpro", maxpro::make),
    ("md", md::make),
    ("phi_p", phi_p::make),
    ("representative", representative::make),
    ("wd", wd::make),
];

/// The parameters of all the criteria. Each takes those that it has.
#[derive(Debug, Clone)]
pub struct Parameters {
    pub p: f64,
    pub t: f64,
    /// One per column.
    pub theta: Vec<f64>,
}

impl Parameters {
    fn norm(&self) -> Norm {
        if self.t == 1.0 {
            Norm::Manhattan
        } else {
            Norm::Euclidean
        }
    }
}

pub trait Criterion: Send + Sync {
    /// The value by the definition, in double precision.
    fn score(&self, points: &Points, job: &Job) -> Result<Score>;

    /// What the work costs at this size, and how to start and to cool.
    fn tuning(&self, n: usize, d: usize) -> Tuning;

    /// Running sums for the exchanges of this design.
    fn tracker(&self, design: &Design, layout: Layout) -> Result<Box<dyn Walker>>;

    /// The slopes, if the tuning has a descent.
    fn gradient(&self, values: &Values, layout: Layout) -> Result<Option<Box<dyn Gradient>>>;
}

pub fn by_name(name: &str, parameters: &Parameters) -> Result<Box<dyn Criterion>> {
    let found = ALL.iter().find(|entry| entry.0 == name);
    let (_, make) = found.ok_or_else(|| Error::Invalid(format!("unknown criterion {name:?}")))?;
    make(parameters)
}

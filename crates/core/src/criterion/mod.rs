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

use crate::engine::exchange::Criterion;
use crate::metrics::Norm;
use crate::{Error, Result};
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

pub fn by_name(name: &str, parameters: &Parameters) -> Result<Box<dyn Criterion>> {
    let found = ALL.iter().find(|entry| entry.0 == name);
    let (_, make) = found.ok_or_else(|| Error::Invalid(format!("unknown criterion {name:?}")))?;
    make(parameters)
}

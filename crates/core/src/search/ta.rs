//! Threshold accepting (Winker and Fang, 1998): a move is made unless it loses more than a
//! threshold, which falls linearly to 0.

use super::sa::{HOTTEST, STAGES, cool};
use super::walk::Walk;
use crate::Result;
use crate::criterion::Criterion;

pub fn run<C: Criterion>(walk: &mut Walk<C>) -> Result<()> {
    let falling = |stage| HOTTEST * (1.0 - stage as f64 / (STAGES - 1) as f64);
    cool(walk, std::array::from_fn(falling), |_| 1.0)
}

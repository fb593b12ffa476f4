//! The ranks of a scrambled Hammersley set.

use super::Proposals;
use crate::Result;
use crate::design::Values;
use crate::memory::filled;
use crate::sequence::hammersley;

pub fn propose(proposals: &mut Proposals) -> Result<()> {
    let Values { n, d, .. } = *proposals.best.values;
    let mut points = filled(0.0, n * d)?;
    hammersley(d, 0, Some(proposals.rng.bits()), &mut points, proposals.job)?;
    proposals.enter(|row, k| (points[row * d + k] * f64::from(u32::MAX)) as u32)
}

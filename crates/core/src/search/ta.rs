//! Threshold accepting (Winker and Fang, 1998): a move is made unless it loses more than a
//! threshold, which falls linearly to 0.

use super::sa::cool;
use super::walk::Walk;
use crate::Result;
use crate::criterion::Criterion;

pub fn run<C: Criterion>(walk: &mut Walk<C>) -> Result<()> {
    const STAGES: u32 = 60;
    let schedule = (0..STAGES)
        .rev()
        .map(|left| crate::knob("TA0", 1.0) * f64::from(left) / f64::from(STAGES - 1));
    cool(walk, &schedule.collect::<Vec<_>>(), |_| 1.0)
}

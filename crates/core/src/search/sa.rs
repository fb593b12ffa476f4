//! Simulated annealing as in Morris and Mitchell (1995): one exchange from the whole column at a
//! time, a worse one accepted with probability `exp(-change / T)`, and cooling by 0.95.

use super::walk::Walk;
use crate::criterion::Criterion;
use crate::{Result, Rng};

pub fn run<C: Criterion>(walk: &mut Walk<C>) -> Result<()> {
    let stages = crate::knob("SAS", 60.0) as u32;
    let schedule =
        (0..stages).map(|stage| crate::knob("SA0", 1.0) * libm::pow(0.95, f64::from(stage)));
    cool(walk, &schedule.collect::<Vec<_>>(), |rng| {
        -libm::log(rng.uniform())
    })
}

/// Spends the budget in equal stages, and accepts a rise in the value of up to `slack` times the
/// stage's temperature.
///
/// The temperatures are in units of `f / (n d)`. A random start's value says little about the
/// scale of the changes, so f is the value after a first stage of descent.
pub fn cool<C: Criterion>(
    walk: &mut Walk<C>,
    temperatures: &[f64],
    slack: impl Fn(&mut Rng) -> f64,
) -> Result<()> {
    let values = walk.state.design.values;
    let mut reference = walk.energy;
    for (stage, temperature) in [0.0].iter().chain(temperatures).enumerate() {
        if stage == 1 {
            reference = walk.energy;
        }
        let temperature = temperature / (values.free() * values.d) as f64;
        let end = (stage + 1) as f64 / (temperatures.len() + 1) as f64;
        let mut relative = temperature * libm::exp(reference - walk.energy);
        while walk.state.clock.progress() < end && walk.proceed()? {
            let candidate = walk.try_random(values.n)?;
            // The first test spares the exponential for the many hopeless moves.
            let change = candidate.change;
            if change <= 0.0
                || (change < 40.0 * relative
                    && libm::expm1(change) <= relative * slack(&mut walk.state.rng))
            {
                walk.accept(candidate)?;
                relative = temperature * libm::exp(reference - walk.energy);
            }
        }
    }
    Ok(())
}

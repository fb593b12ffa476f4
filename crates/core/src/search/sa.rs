//! Simulated annealing as in Morris and Mitchell (1995): one exchange from the whole column at a
//! time, a worse one accepted with probability `exp(-change / T)`, and cooling by 0.95.

use super::walk::Walk;
use crate::criterion::Criterion;
use crate::{Result, Rng};

/// The first temperature of SA and of TA, in the units of [`cool`]. Of 0.1, 0.3, 1, 3 and 10 it is
/// the best for both, over phi_p and CL2 from 12 x 4 to 100 x 10.
pub const HOTTEST: f64 = 0.3;
pub const STAGES: usize = 60;

pub fn run<C: Criterion>(walk: &mut Walk<C>) -> Result<()> {
    let schedule = std::array::from_fn(|stage| HOTTEST * libm::pow(0.95, stage as f64));
    cool(walk, schedule, |rng| -libm::log(rng.uniform()))
}

/// Spends the budget in equal stages, and accepts a rise in the value of up to `slack` times the
/// stage's temperature.
///
/// The temperatures are in units of `f / (n d)`. A random start's value says little about the
/// scale of the changes, so f is the value after a first stage of descent.
pub fn cool<C: Criterion>(
    walk: &mut Walk<C>,
    temperatures: [f64; STAGES],
    slack: impl Fn(&mut Rng) -> f64,
) -> Result<()> {
    let values = walk.state.design.values;
    let mut reference = walk.energy;
    for (stage, temperature) in [0.0].iter().chain(&temperatures).enumerate() {
        if stage == 1 {
            reference = walk.energy;
        }
        let temperature = temperature / (values.free() * values.d) as f64;
        let end = (stage + 1) as f64 / (STAGES + 1) as f64;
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

//! Annealing with short-range exchanges.
//!
//! The temperature is not scheduled but steered, so that a scheduled share of the candidates
//! climbs. That needs no scale, and so suits every criterion, size and class of design.

use std::sync::LazyLock;

use super::schedule::Schedule;
use super::walk::Walk;
use crate::Result;
use crate::criterion::Criterion;

/// The candidates between two corrections of the temperature.
const BATCH: usize = 32;

/// Quantiles of the exponential distribution, which spare a logarithm per candidate.
static EXPONENTIAL: LazyLock<[f32; 1024]> =
    LazyLock::new(|| std::array::from_fn(|i| -libm::logf((i as f32 + 0.5) / 1024.0)));

/// Spends `share` of the budget that is left on one cooling.
pub fn anneal<C: Criterion>(walk: &mut Walk<C>, share: f64, schedule: Schedule) -> Result<()> {
    let Schedule {
        hot,
        cold,
        rate,
        reach,
    } = schedule;
    let table = &*EXPONENTIAL;
    let begun = walk.state.clock.progress();
    let span = share * (1.0 - begun);
    // The more climbs the cooling has, the less each one need say about the temperature.
    let gain = (300.0 / (walk.state.clock.planned() * span * rate)).clamp(1e-4, 0.1);
    let fall = libm::log(cold / hot);
    let (mut temperature, mut rises) = (0.0, Vec::new());
    while walk.proceed()? {
        let progress = (walk.state.clock.progress() - begun) / span;
        if span <= 0.0 || progress >= 1.0 {
            break;
        }
        walk.follow(progress)?;
        let heat = hot * libm::exp(fall * progress);
        let reach = (heat.max(reach) + walk.state.rng.uniform()) as usize;
        let mut climbs = 0;
        for _ in 0..BATCH {
            if !walk.proceed()? {
                return Ok(());
            }
            let allowed = temperature * f64::from(table[walk.state.rng.below(1024)]);
            let candidate = walk.try_random(reach)?;
            if candidate.change <= allowed {
                climbs += u32::from(candidate.change > 0.0);
                walk.accept(candidate)?;
            } else if temperature == 0.0 && candidate.change.is_finite() {
                rises.push(candidate.change);
            }
        }
        let wanted = rate * heat.min(1.0);
        if temperature > 0.0 {
            let shortfall = wanted * BATCH as f64 - f64::from(climbs);
            temperature = (temperature * libm::exp(gain * shortfall)).clamp(1e-30, 1e3);
        } else if rises.len() >= BATCH {
            // The first candidates only descend, and show the scale of the rises.
            rises.sort_by(f64::total_cmp);
            temperature = 5.0 * wanted * rises[BATCH / 4];
        }
    }
    Ok(())
}

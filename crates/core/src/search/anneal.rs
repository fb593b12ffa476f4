//! Annealing with short-range exchanges.

use std::ops::Range;
use std::sync::LazyLock;

use super::walk::Walk;
use crate::criterion::Criterion;
use crate::{Result, knob};

const BATCH: usize = 32;

static EXPONENTIAL: LazyLock<[f32; 1024]> =
    LazyLock::new(|| std::array::from_fn(|i| -libm::logf((i as f32 + 0.5) / 1024.0)));

pub fn run<C: Criterion>(walk: &mut Walk<C>, warm: bool) -> Result<()> {
    let values = walk.state.design.values;
    let (n, d) = (values.free() as f64, values.d as f64);
    let begun = walk.state.clock.progress();
    let sweeps = walk.state.clock.planned() * (1.0 - begun) / (n * d);
    let cycles = (sweeps / knob("CYC", 1e9)).floor().max(1.0);
    let span = (1.0 - begun) / cycles;
    for cycle in 0..cycles as u64 {
        let hot = if warm && cycle == 0 {
            knob("LW", 0.5)
        } else {
            knob("L0", 0.1) * n
        };
        let start = begun + span * cycle as f64;
        let end = if cycle + 1 == cycles as u64 {
            f64::INFINITY
        } else {
            start + span
        };
        anneal(walk, start..end, span, hot, knob("L1", 0.1))?;
    }
    Ok(())
}

fn anneal<C: Criterion>(
    walk: &mut Walk<C>,
    share: Range<f64>,
    span: f64,
    hot: f64,
    cold: f64,
) -> Result<()> {
    let table = &*EXPONENTIAL;
    let (rate, widen, wmin) = (knob("A", 0.1), knob("W", 1.0), knob("WMIN", 1.0));
    let planned = walk.state.clock.planned() * span;
    let gain = (knob("G", 300.0) / (planned * rate)).clamp(1e-4, 0.1);
    let mut temperature = 0.0;
    let mut rises = Vec::new();
    let fall = libm::log(cold / hot);
    let trace = knob("TRACE", 0.0) > 0.0;
    let mut shown = 0.0;
    loop {
        let progress = walk.state.clock.progress();
        if progress >= share.end {
            return Ok(());
        }
        let progress = (progress - share.start) / span;
        walk.follow(progress)?;
        let heat = hot * libm::exp(fall * progress);
        let reach = (widen * heat + walk.state.rng.uniform()).max(wmin) as usize;
        let expected = rate * heat.min(1.0) * BATCH as f64;
        let mut climbs = 0;
        if trace && progress >= shown {
            shown += 0.05;
            eprintln!(
                "{progress:.2} heat {heat:.2} T*nd {:.4} value {:.5}",
                temperature * (walk.state.design.values.n * walk.state.design.values.d) as f64,
                walk.energy.exp()
            );
        }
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
        if rises.len() >= 32 {
            rises.sort_by(f64::total_cmp);
            temperature = rises[8] * heat.min(1.0) * 0.5;
            rises.clear();
        }
        if temperature > 0.0 {
            temperature =
                (temperature * libm::exp(gain * (expected - f64::from(climbs)))).clamp(1e-30, 1e3);
        }
    }
}

//! The choice of instruction set, made at run time.
//!
//! A kernel is written once over `fearless_simd`'s 512-bit types, which narrower sets emulate
//! lane for lane, and is called through `fearless_simd::dispatch!`.

pub use fearless_simd::Level as InstructionSet;
use fearless_simd::{Simd, f32x16, f64x8, prelude::*};

use crate::{Error, Result};

/// The instruction sets of this machine by name, fastest first. The last is `"portable"`: what
/// every CPU of the architecture has.
pub fn available() -> Vec<(&'static str, InstructionSet)> {
    let best = InstructionSet::new();
    let mut sets = Vec::new();
    #[cfg(any(target_arch = "x86", target_arch = "x86_64"))]
    {
        sets.extend(
            best.as_avx512()
                .map(|s| ("avx512", InstructionSet::Avx512(s))),
        );
        sets.extend(best.as_avx2().map(|s| ("avx2", InstructionSet::Avx2(s))));
    }
    #[cfg(target_arch = "aarch64")]
    sets.extend(best.as_neon().map(|s| ("neon", InstructionSet::Neon(s))));
    sets.push(("portable", InstructionSet::baseline()));
    sets
}

/// The instruction set called `name`, or the fastest.
pub fn select(name: Option<&str>) -> Result<InstructionSet> {
    let sets = available();
    let found = sets.iter().find(|l| name.is_none_or(|name| name == l.0));
    found.map(|l| l.1).ok_or_else(|| {
        let names: Vec<_> = sets.iter().map(|l| l.0).collect();
        Error::Invalid(format!(
            "this CPU has no instruction set {:?}; use one of {names:?}",
            name.unwrap_or_default()
        ))
    })
}

/// The sum of the lanes, in an order that is the same on every CPU.
#[inline(always)]
pub fn sum_f32<S: Simd>(simd: S, lanes: f32x16<S>) -> f32 {
    let (low, high) = simd.split_f32x16(lanes);
    let (low, high) = simd.split_f32x8(low + high);
    let [a, b, c, d] = (low + high).to_array();
    (a + c) + (b + d)
}

/// The sums of four vectors' lanes, which share their shuffles.
#[inline(always)]
pub fn sums_f32<S: Simd>(simd: S, [a, b, c, d]: [f32x16<S>; 4]) -> [f32; 4] {
    let (x, y) = (a.zip_low(c) + a.zip_high(c), b.zip_low(d) + b.zip_high(d));
    let (low, high) = simd.split_f32x16(x.zip_low(y) + x.zip_high(y));
    let (low, high) = simd.split_f32x8(low + high);
    (low + high).to_array()
}

/// The sum of the lanes, in an order that is the same on every CPU.
#[inline(always)]
pub fn sum_f64<S: Simd>(simd: S, lanes: f64x8<S>) -> f64 {
    let (low, high) = simd.split_f64x8(lanes);
    let [a, b, c, d] = (low + high).to_array();
    (a + c) + (b + d)
}

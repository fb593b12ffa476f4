//! Constants that come from experiment.

/// A constant that `benches/fit.py` fits. With the feature `fitting`, the environment variable
/// `FIT_<name>` multiplies it, so that the script needs only one build.
#[inline(always)]
pub fn fitted(name: &str, value: f64) -> f64 {
    let factor = cfg!(feature = "fitting").then(|| std::env::var(format!("FIT_{name}")));
    let factor = factor.and_then(|text| text.ok()?.parse().ok());
    value * factor.unwrap_or(1.0)
}

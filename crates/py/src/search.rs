//! The binding of `evenfill_core::search`.

use evenfill_core::simd;
use pyo3::prelude::*;

use crate::guest;

/// The names that `EVENFILL_SIMD` may take on this machine, fastest first.
#[pyfunction]
fn instruction_sets() -> PyResult<Vec<&'static str>> {
    guest::level()?;
    Ok(simd::available().iter().map(|level| level.0).collect())
}

pub fn register(module: &Bound<'_, PyModule>) -> PyResult<()> {
    module.add_function(wrap_pyfunction!(instruction_sets, module)?)
}

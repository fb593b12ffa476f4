//! The binding of `evenfill_core::placement`.

use evenfill_core::placement::Placement;
use numpy::{PyReadonlyArray2, PyReadwriteArray2};
use pyo3::prelude::*;

use crate::call;

/// Fills `out`, which NumPy allocated, so that a lack of memory is a `MemoryError`.
#[pyfunction]
fn place(
    py: Python<'_>,
    levels: PyReadonlyArray2<'_, i64>,
    counts: Vec<usize>,
    placement: &str,
    seed: u64,
    mut out: PyReadwriteArray2<'_, f64>,
) -> PyResult<()> {
    let placement: Placement = placement.parse().map_err(call::to_python)?;
    let (levels, out) = (call::rows(&levels)?, out.as_slice_mut()?);
    call::run(py, 1, levels.len() as f64 * 3e-9, |job| {
        placement.place_all(levels, &counts, seed, out, job)
    })
}

pub fn register(module: &Bound<'_, PyModule>) -> PyResult<()> {
    module.add_function(wrap_pyfunction!(place, module)?)
}

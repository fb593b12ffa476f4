//! The binding of `evenfill_core::sequence`. Each function fills `out`, which NumPy allocated.

use evenfill_core::placement::Placement;
use evenfill_core::sequence;
use numpy::{PyReadonlyArray1, PyReadwriteArray1, PyReadwriteArray2, PyUntypedArrayMethods};
use pyo3::prelude::*;

use crate::call;

/// A guess at the seconds that `cells` radical inverses take in `d` bases. Past the first few
/// hundred, bases are mostly too large for tables.
fn radical_seconds(cells: usize, d: usize) -> f64 {
    cells as f64 * if d < 200 { 3e-9 } else { 4e-8 } + d as f64 * 2e-6
}

#[pyfunction]
fn monte_carlo(py: Python<'_>, seed: u64, mut out: PyReadwriteArray2<'_, f64>) -> PyResult<()> {
    let out = out.as_slice_mut()?;
    call::run(py, 1, out.len() as f64 * 2e-9, |job| {
        sequence::monte_carlo(seed, out, job)
    })
}

#[pyfunction]
fn stratified(
    py: Python<'_>,
    bins: Vec<usize>,
    placement: &str,
    seed: u64,
    mut out: PyReadwriteArray2<'_, f64>,
) -> PyResult<()> {
    let placement: Placement = placement.parse().map_err(call::to_python)?;
    let out = out.as_slice_mut()?;
    call::run(py, 1, out.len() as f64 * 1e-8, |job| {
        sequence::stratified(&bins, placement, seed, out, job)
    })
}

#[pyfunction]
fn radical_inverse(
    py: Python<'_>,
    indices: PyReadonlyArray1<'_, u64>,
    base: u32,
    mut out: PyReadwriteArray1<'_, f64>,
) -> PyResult<()> {
    let (indices, out) = (call::rows(&indices)?, out.as_slice_mut()?);
    call::run(py, 1, out.len() as f64 * 1e-7, |job| {
        sequence::radical_inverse(indices, base, out, job)
    })
}

#[pyfunction]
fn halton(
    py: Python<'_>,
    start: u64,
    seed: Option<u64>,
    workers: usize,
    mut out: PyReadwriteArray2<'_, f64>,
) -> PyResult<()> {
    let d = out.shape()[1];
    let out = out.as_slice_mut()?;
    call::run(py, workers, radical_seconds(out.len(), d), |job| {
        sequence::halton(d, start, seed, out, job)
    })
}

#[pyfunction]
fn hammersley(
    py: Python<'_>,
    first: u64,
    seed: Option<u64>,
    workers: usize,
    mut out: PyReadwriteArray2<'_, f64>,
) -> PyResult<()> {
    let d = out.shape()[1];
    let out = out.as_slice_mut()?;
    call::run(py, workers, radical_seconds(out.len(), d), |job| {
        sequence::hammersley(d, first, seed, out, job)
    })
}

pub fn register(module: &Bound<'_, PyModule>) -> PyResult<()> {
    module.add_function(wrap_pyfunction!(monte_carlo, module)?)?;
    module.add_function(wrap_pyfunction!(stratified, module)?)?;
    module.add_function(wrap_pyfunction!(radical_inverse, module)?)?;
    module.add_function(wrap_pyfunction!(halton, module)?)?;
    module.add_function(wrap_pyfunction!(hammersley, module)?)
}

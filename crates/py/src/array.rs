//! The binding of `evenfill_core::array`. Python allocates each `out`.

use evenfill_core::array::hypercube::{self, Beneath};
use evenfill_core::placement::Placement;
use numpy::{PyReadonlyArray2, PyReadwriteArray2, PyUntypedArrayMethods};
use pyo3::prelude::*;

use crate::guest;

#[pyfunction]
fn fill_hypercube(
    py: Python<'_>,
    beneath: Option<(PyReadonlyArray2<'_, i64>, usize)>,
    placement: &str,
    seed: u64,
    mut out: PyReadwriteArray2<'_, f64>,
) -> PyResult<()> {
    let placement: Placement = placement.parse().map_err(guest::to_python)?;
    let beneath = beneath
        .as_ref()
        .map(|(array, q)| guest::rows(array).map(|symbols| Beneath { symbols, q: *q }))
        .transpose()?;
    let d = out.shape()[1];
    let out = out.as_slice_mut()?;
    guest::run(py, 1, out.len() as f64 * 1e-8, |job| {
        hypercube::fill(out, d, beneath, placement, seed, job)
    })
}

pub fn register(module: &Bound<'_, PyModule>) -> PyResult<()> {
    module.add_function(wrap_pyfunction!(fill_hypercube, module)?)
}

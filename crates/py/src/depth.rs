//! The binding of `evenfill_core::depth`.

use evenfill_core::depth::{self, Goal, Reference};
use numpy::{
    PyArray1, PyReadonlyArray1, PyReadonlyArray2, PyReadwriteArray1, PyUntypedArrayMethods,
};
use pyo3::prelude::*;

use crate::call;

fn reference(sample: &PyReadonlyArray2<'_, f64>) -> PyResult<Reference> {
    Reference::new(call::rows(sample)?, sample.shape()[1]).map_err(call::to_python)
}

#[pyfunction]
fn mean_distances(
    py: Python<'_>,
    points: PyReadonlyArray2<'_, f64>,
    sample: PyReadonlyArray2<'_, f64>,
    workers: usize,
    mut out: PyReadwriteArray1<'_, f64>,
) -> PyResult<()> {
    let seconds = out.len() as f64 * sample.len() as f64 * 1e-10;
    let reference = reference(&sample)?;
    let (points, out) = (call::rows(&points)?, out.as_slice_mut()?);
    call::run(py, workers, seconds, |job| {
        depth::mean_distances(points, &reference, out, job)
    })
}

/// For each entry of the new design, in row-major order, the row of `points` that it comes from.
#[pyfunction]
fn exchange<'py>(
    points: PyReadonlyArray2<'py, f64>,
    whitening: PyReadonlyArray2<'py, f64>,
    sample: PyReadonlyArray2<'py, f64>,
    knots: PyReadonlyArray1<'py, f64>,
    correlation: PyReadonlyArray2<'py, f64>,
    exchanges: usize,
    seed: u64,
) -> PyResult<Bound<'py, PyArray1<usize>>> {
    let py = points.py();
    let goal = Goal {
        whitening: call::rows(&whitening)?,
        reference: &reference(&sample)?,
        knots: call::rows(&knots)?,
        correlation: call::rows(&correlation)?,
    };
    let points = call::rows(&points)?;
    let seconds = exchanges as f64 * (1e-7 + sample.shape()[0] as f64 * 1e-9);
    let sources = call::run(py, 1, seconds, |job| {
        depth::exchange(points, &goal, exchanges, seed, job)
    })?;
    Ok(PyArray1::from_vec(py, sources))
}

pub fn register(module: &Bound<'_, PyModule>) -> PyResult<()> {
    module.add_function(wrap_pyfunction!(mean_distances, module)?)?;
    module.add_function(wrap_pyfunction!(exchange, module)?)
}

//! The binding of `evenfill_core::depth` and of its engine.

use evenfill_core::depth::{self, Reference};
use evenfill_core::engine::depth::{Goal, Problem};
use numpy::{PyReadonlyArray1, PyReadonlyArray2, PyReadwriteArray1, PyUntypedArrayMethods};
use pyo3::prelude::*;

use crate::call;
use crate::driver::{Found, Order, drive};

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

/// `evenfill._depth.design.Task`.
#[derive(FromPyObject)]
struct Task<'py> {
    points: PyReadonlyArray2<'py, f64>,
    whitening: PyReadonlyArray2<'py, f64>,
    reference: PyReadonlyArray2<'py, f64>,
    knots: PyReadonlyArray1<'py, f32>,
    correlation: PyReadonlyArray2<'py, f64>,
}

/// The design is, for each entry in row-major order, the row that its value came from.
#[pyfunction]
fn run<'py>(
    py: Python<'py>,
    task: Task<'py>,
    order: Order,
    report: Option<Bound<'py, PyAny>>,
) -> PyResult<Found<'py, u32>> {
    let goal = Goal {
        whitening: call::rows(&task.whitening)?,
        reference: &reference(&task.reference)?,
        knots: call::rows(&task.knots)?,
        correlation: call::rows(&task.correlation)?,
    };
    let points = call::rows(&task.points)?;
    let seconds = (points.len() * (50 + task.points.shape()[1])) as f64 * 2e-10;
    let problem = call::run(py, 1, seconds, |job| Problem::new(points, goal, job))?;
    drive(py, &problem, order, report, Ok)
}

pub fn register(module: &Bound<'_, PyModule>) -> PyResult<()> {
    module.add_function(wrap_pyfunction!(mean_distances, module)?)?;
    module.add_function(wrap_pyfunction!(run, module)?)
}

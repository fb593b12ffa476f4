//! The binding of `evenfill_core::engine::correlate`.

use evenfill_core::engine::correlate::{Problem, Target};
use numpy::{PyReadonlyArray1, PyReadonlyArray2};
use pyo3::prelude::*;

use crate::call;
use crate::driver::{Found, Order, drive};

/// `evenfill._design.reorder.Task`.
#[derive(FromPyObject)]
struct Task<'py> {
    values: PyReadonlyArray2<'py, f64>,
    keys: PyReadonlyArray2<'py, f64>,
    matrix: PyReadonlyArray2<'py, f64>,
    leaders: Vec<usize>,
    signs: Vec<f64>,
    tolerance: f64,
    allowance: Option<f64>,
    others: Option<PyReadonlyArray1<'py, i64>>,
}

/// The design is, for each entry in row-major order, the row that its value came from.
#[pyfunction]
fn run<'py>(
    py: Python<'py>,
    task: Task<'py>,
    order: Order,
    report: Option<Bound<'py, PyAny>>,
) -> PyResult<Found<'py, u32>> {
    let target = Target {
        matrix: call::rows(&task.matrix)?,
        leaders: &task.leaders,
        signs: &task.signs,
        tolerance: task.tolerance,
        allowance: task.allowance,
        others: task.others.as_ref().map(call::rows).transpose()?,
    };
    let (values, keys) = (call::rows(&task.values)?, call::rows(&task.keys)?);
    let seconds = (values.len() * (500 + task.leaders.len())) as f64 * 2e-10;
    let problem = call::run(py, 1, seconds, |job| {
        Problem::new(values, keys, target, job)
    })?;
    drive(py, &problem, order, report, Ok)
}

pub fn register(module: &Bound<'_, PyModule>) -> PyResult<()> {
    module.add_function(wrap_pyfunction!(run, module)?)
}

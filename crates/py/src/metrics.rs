//! The binding of `evenfill_core::metrics`.

use evenfill_core::criterion::{self, Parameters};
use evenfill_core::engine::exchange::Criterion;
use evenfill_core::metrics::{self, Discrepancy, Points};
use evenfill_core::{Job, Result};
use numpy::{PyReadonlyArray2, PyUntypedArrayMethods};
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;

use crate::call;

/// `evenfill._search.task.Description`.
#[derive(FromPyObject)]
pub struct Description {
    pub name: String,
    pub p: f64,
    pub t: f64,
    theta: Vec<f64>,
}

impl Description {
    pub fn criterion(self) -> PyResult<Box<dyn Criterion>> {
        let Self { name, p, t, theta } = self;
        criterion::by_name(&name, &Parameters { p, t, theta }).map_err(call::to_python)
    }
}

pub fn unknown(what: &str, name: &str) -> PyErr {
    PyValueError::new_err(format!("unknown {what} {name:?}"))
}

/// Runs `work` on the points, of which the `nominal` columns have no order.
pub fn with_points<T: Send>(
    points: &PyReadonlyArray2<'_, f64>,
    nominal: &[usize],
    workers: usize,
    seconds: f64,
    work: impl FnOnce(&Points, &Job) -> Result<T> + Send,
) -> PyResult<T> {
    let (n, d, rows) = (points.shape()[0], points.shape()[1], call::rows(points)?);
    call::run(points.py(), workers, seconds, |job| {
        let mut points = Points::from_fn(n, d, |row, column| rows[row * d + column])?;
        points.nominal = (0..d).map(|column| nominal.contains(&column)).collect();
        work(&points, job)
    })
}

#[pyfunction]
fn score(
    points: PyReadonlyArray2<'_, f64>,
    criterion: Description,
    nominal: Vec<usize>,
    workers: usize,
) -> PyResult<f64> {
    let (criterion, n, d) = (criterion.criterion()?, points.shape()[0], points.shape()[1]);
    let seconds = (n * (n + 100)) as f64 * criterion.tuning(n, d).work.pair_seconds;
    with_points(&points, &nominal, workers, seconds, |points, job| {
        Ok(criterion.score(points, job)?.value)
    })
}

#[pyfunction]
fn squared_discrepancy(
    points: PyReadonlyArray2<'_, f64>,
    method: &str,
    workers: usize,
) -> PyResult<f64> {
    let kind = match method {
        "CD" => Discrepancy::Centered,
        "WD" => Discrepancy::WrapAround,
        "MD" => Discrepancy::Mixture,
        "L2-star" => Discrepancy::Star,
        _ => return Err(unknown("method", method)),
    };
    let seconds = 3e-10 * (points.len() * (points.shape()[0] + 100)) as f64;
    with_points(&points, &[], workers, seconds, |points, job| {
        metrics::discrepancy(points, kind, job)
    })
}

/// The smallest distance, phi_50, the squared centred discrepancy and MaxPro.
#[pyfunction]
fn report(points: PyReadonlyArray2<'_, f64>, workers: usize) -> PyResult<[f64; 4]> {
    let seconds = 3e-10 * (points.len() * (points.shape()[0] + 100)) as f64;
    with_points(&points, &[], workers, seconds, metrics::report)
}

pub fn register(module: &Bound<'_, PyModule>) -> PyResult<()> {
    module.add_function(wrap_pyfunction!(report, module)?)?;
    module.add_function(wrap_pyfunction!(score, module)?)?;
    module.add_function(wrap_pyfunction!(squared_discrepancy, module)?)
}

//! The binding of `evenfill_core::metrics`.

use evenfill_core::metrics::{self, Discrepancy, Norm, Points};
use evenfill_core::objective::Objective;
use evenfill_core::simd::Level;
use evenfill_core::{Job, Result};
use numpy::{PyReadonlyArray2, PyUntypedArrayMethods};
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;

use crate::guest;

/// A criterion as Python describes it: its name, p, t and theta.
#[derive(FromPyObject)]
pub struct Criterion(String, f64, f64, Vec<f64>);

impl TryFrom<Criterion> for Objective {
    type Error = PyErr;

    fn try_from(Criterion(name, p, t, theta): Criterion) -> PyResult<Self> {
        let norm = if t == 1.0 {
            Norm::Manhattan
        } else {
            Norm::Euclidean
        };
        Ok(match name.as_str() {
            "allround" => Self::AllRound,
            "maximin" => Self::Maximin(norm),
            "phi_p" => Self::PhiP { p, norm },
            "cl2" => Self::Cl2,
            "entropy" => Self::Entropy { theta, t },
            "maxpro" => Self::MaxPro,
            _ => return Err(unknown("criterion", &name)),
        })
    }
}

pub fn unknown(what: &str, name: &str) -> PyErr {
    PyValueError::new_err(format!("unknown {what} {name:?}"))
}

/// One flag per column, from the indices of those without order.
pub fn flags(nominal: &[usize], d: usize) -> Vec<bool> {
    (0..d).map(|column| nominal.contains(&column)).collect()
}

/// Runs a metric that takes `pair_seconds` for each pair of points and each column.
fn measure(
    points: PyReadonlyArray2<'_, f64>,
    nominal: &[usize],
    workers: usize,
    pair_seconds: f64,
    metric: impl FnOnce(&Points, Level, &Job) -> Result<f64> + Send,
) -> PyResult<f64> {
    let (n, d) = (points.shape()[0], points.shape()[1]);
    let (rows, level) = (guest::rows(&points)?, guest::level()?);
    let seconds = pair_seconds * n as f64 * (n + 100) as f64 * d as f64;
    guest::run(points.py(), workers, seconds, |job| {
        let mut points = Points::from_fn(n, d, |row, column| rows[row * d + column])?;
        points.nominal = flags(nominal, d);
        metric(&points, level, job)
    })
}

#[pyfunction]
fn score(
    points: PyReadonlyArray2<'_, f64>,
    criterion: Criterion,
    nominal: Vec<usize>,
    workers: usize,
) -> PyResult<f64> {
    let objective = Objective::try_from(criterion)?;
    let cost = if matches!(objective, Objective::Entropy { .. }) {
        2e-8
    } else {
        3e-10
    };
    measure(points, &nominal, workers, cost, |points, level, job| {
        Ok(objective.score(points, level, job)?.value)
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
    measure(points, &[], workers, 3e-10, |points, level, job| {
        metrics::discrepancy(points, kind, level, job)
    })
}

pub fn register(module: &Bound<'_, PyModule>) -> PyResult<()> {
    module.add_function(wrap_pyfunction!(score, module)?)?;
    module.add_function(wrap_pyfunction!(squared_discrepancy, module)?)
}

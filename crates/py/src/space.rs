//! The binding of `evenfill_core::space`.

use evenfill_core::space::{self, Target};
use numpy::{PyReadonlyArray1, PyReadonlyArray2, PyReadwriteArray2};
use pyo3::prelude::*;

use crate::call;

/// Changes `orders` in place, and uses `ranks` as scratch.
#[pyfunction]
#[expect(clippy::too_many_arguments)]
fn correlate(
    py: Python<'_>,
    mut ranks: PyReadwriteArray2<'_, f64>,
    mut orders: PyReadwriteArray2<'_, i64>,
    matrix: PyReadonlyArray2<'_, f64>,
    leaders: Vec<usize>,
    tolerance: f64,
    others: Option<PyReadonlyArray1<'_, i64>>,
    seed: u64,
) -> PyResult<()> {
    call::rows(&ranks)?;
    call::rows(&orders)?;
    let target = Target {
        matrix: call::rows(&matrix)?,
        leaders: &leaders,
        tolerance,
        others: others.as_ref().map(call::rows).transpose()?,
    };
    let (ranks, orders) = (ranks.as_slice_mut()?, orders.as_slice_mut()?);
    let seconds = (ranks.len() * leaders.len()) as f64 * 1e-6;
    call::run(py, 1, seconds, |job| {
        space::correlate(ranks, orders, target, seed, job)
    })
}

pub fn register(module: &Bound<'_, PyModule>) -> PyResult<()> {
    module.add_function(wrap_pyfunction!(correlate, module)?)
}

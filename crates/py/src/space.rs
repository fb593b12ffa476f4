//! The binding of `evenfill_core::space`.

use evenfill_core::space::{self, Margin, Pair, Target};
use numpy::{PyReadonlyArray1, PyReadonlyArray2, PyReadwriteArray2, PyUntypedArrayMethods};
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

#[pyclass(module = "evenfill._core.space")]
struct Selection(space::Selection);

#[pymethods]
impl Selection {
    /// Row k of `samples` is a sorted sample of column k within the region.
    #[new]
    fn new(
        py: Python<'_>,
        start: PyReadonlyArray2<'_, f64>,
        fixed: usize,
        samples: PyReadonlyArray2<'_, f64>,
        nominal: Vec<usize>,
        pairs: Vec<Pair>,
        matched: bool,
    ) -> PyResult<Self> {
        let (n, size) = (start.shape()[0], samples.shape()[1].max(1));
        let (start, samples) = (call::rows(&start)?, call::rows(&samples)?);
        let seconds = (n * start.len() + 10 * samples.len()) as f64 * 1e-9;
        let selection = call::run(py, 1, seconds, |job| {
            let margins = job.map(samples.len() / size, |k| {
                Margin::new(&samples[k * size..][..size], nominal.contains(&k))
            })?;
            space::Selection::new(start, fixed, margins, pairs, matched, job)
        });
        selection.map(Self)
    }

    /// Tries the candidates, and writes the runs as they then stand to `out`. Returns the loss.
    fn offer(
        &mut self,
        py: Python<'_>,
        candidates: PyReadonlyArray2<'_, f64>,
        temperature: f64,
        seed: u64,
        mut out: PyReadwriteArray2<'_, f64>,
    ) -> PyResult<f64> {
        call::rows(&out)?;
        // One candidate may set off a rebuild, which costs as much as a candidate per run.
        let seconds = ((candidates.shape()[0] + out.shape()[0]) * self.0.cost()) as f64 * 1e-9;
        let (candidates, out) = (call::rows(&candidates)?, out.as_slice_mut()?);
        call::run(py, 1, seconds, |job| {
            self.0.offer(candidates, temperature, seed, job)?;
            for (cell, x) in out.iter_mut().zip(self.0.points()) {
                *cell = x;
            }
            Ok(self.0.loss())
        })
    }
}

pub fn register(module: &Bound<'_, PyModule>) -> PyResult<()> {
    module.add_function(wrap_pyfunction!(correlate, module)?)?;
    module.add_class::<Selection>()
}

//! The binding of `evenfill_core::array`. Python allocates each `out`.

use evenfill_core::array::hypercube::{self, Beneath};
use evenfill_core::array::matrix::Conference;
use evenfill_core::array::{Planner, Recipe, check, fraction};
use evenfill_core::placement::Placement;
use numpy::{PyReadonlyArray2, PyReadwriteArray2, PyUntypedArrayMethods};
use pyo3::prelude::*;

use crate::call;

/// For work whose length cannot be told in advance: long enough to listen for Ctrl-C.
const UNKNOWN: f64 = 1.0;

type Nearest = (Option<usize>, Option<usize>);

fn ask<T: Send>(
    py: Python<'_>,
    limit: usize,
    question: impl FnOnce(&mut Planner) -> evenfill_core::Result<T> + Send,
) -> PyResult<T> {
    call::run(py, 1, UNKNOWN, |job| {
        question(&mut Planner::new(limit, job))
    })
}

/// An array that can be built.
#[pyclass(frozen, module = "evenfill._core.array")]
struct Plan {
    recipe: Recipe,
    counts: Vec<usize>,
}

#[pymethods]
impl Plan {
    #[getter]
    fn runs(&self) -> usize {
        self.recipe.runs()
    }

    /// The symbol counts of the columns asked for, then of up to `spare` unused ones.
    fn counts(&self, spare: usize) -> Vec<usize> {
        let mut counts = self.counts.clone();
        if counts.iter().all(|&q| q == counts[0]) {
            let unused = self.recipe.capacity().saturating_sub(counts.len());
            counts.resize(counts.len() + spare.min(unused), counts[0]);
        }
        counts
    }

    fn fill(
        &self,
        py: Python<'_>,
        seed: Option<u64>,
        mut out: PyReadwriteArray2<'_, i64>,
    ) -> PyResult<()> {
        let counts = self.counts(out.shape()[1].saturating_sub(self.counts.len()));
        let out = out.as_slice_mut()?;
        call::run(py, 1, out.len() as f64 * 2e-8, |job| {
            self.recipe.fill(&counts, seed, out, job)
        })
    }
}

#[pyfunction]
fn plan(
    py: Python<'_>,
    counts: Vec<usize>,
    strength: usize,
    runs: Option<usize>,
    limit: usize,
) -> PyResult<Option<Plan>> {
    let recipe = ask(py, limit, |planner| planner.plan(&counts, strength, runs))?;
    Ok(recipe.map(|recipe| Plan { recipe, counts }))
}

#[pyfunction]
fn nearest(
    py: Python<'_>,
    counts: Vec<usize>,
    strength: usize,
    runs: usize,
    limit: usize,
) -> PyResult<Nearest> {
    ask(py, limit, |planner| {
        planner.nearest(&counts, strength, runs)
    })
}

#[pyfunction]
fn most_symbols(py: Python<'_>, runs: usize, d: usize, strength: usize) -> PyResult<Option<usize>> {
    ask(py, runs, |planner| planner.most_symbols(runs, d, strength))
}

#[pyfunction]
fn nearest_of_any_symbols(
    py: Python<'_>,
    runs: usize,
    d: usize,
    strength: usize,
    limit: usize,
) -> PyResult<Nearest> {
    ask(py, limit, |planner| {
        planner.nearest_of_any_symbols(runs, d, strength)
    })
}

#[pyfunction]
fn sizes(py: Python<'_>, d: usize, strength: usize, limit: usize) -> PyResult<Vec<(usize, usize)>> {
    ask(py, limit, |planner| planner.sizes(d, strength))
}

#[pyfunction]
fn strength(py: Python<'_>, levels: PyReadonlyArray2<'_, i64>, most: usize) -> PyResult<usize> {
    let (labels, d) = (call::rows(&levels)?, levels.shape()[1]);
    call::run(py, 1, UNKNOWN, |job| check::strength(labels, d, most, job))
}

#[pyfunction]
fn generators(
    py: Python<'_>,
    d: usize,
    resolution: usize,
    limit: usize,
) -> PyResult<Option<(usize, Vec<u32>)>> {
    call::run(py, 1, UNKNOWN, |job| {
        fraction::generators(d, resolution, limit, job)
    })
}

#[pyfunction]
fn conference_order(d: usize) -> PyResult<usize> {
    Conference::order_for(d).map_err(call::to_python)
}

#[pyfunction]
fn fill_screening(py: Python<'_>, mut out: PyReadwriteArray2<'_, f64>) -> PyResult<()> {
    let (order, d) = (out.shape()[0] / 2, out.shape()[1]);
    let out = out.as_slice_mut()?;
    call::run(py, 1, out.len() as f64 * 1e-8, |job| {
        Conference::fold_over(order, d, out, job)
    })
}

#[pyfunction]
fn fill_hypercube(
    py: Python<'_>,
    beneath: Option<(PyReadonlyArray2<'_, i64>, usize)>,
    placement: &str,
    seed: u64,
    mut out: PyReadwriteArray2<'_, f64>,
) -> PyResult<()> {
    let placement: Placement = placement.parse().map_err(call::to_python)?;
    let beneath = beneath
        .as_ref()
        .map(|(array, q)| call::rows(array).map(|symbols| Beneath { symbols, q: *q }))
        .transpose()?;
    let d = out.shape()[1];
    let out = out.as_slice_mut()?;
    call::run(py, 1, out.len() as f64 * 1e-8, |job| {
        hypercube::fill(out, d, beneath, placement, seed, job)
    })
}

pub fn register(module: &Bound<'_, PyModule>) -> PyResult<()> {
    module.add_class::<Plan>()?;
    module.add_function(wrap_pyfunction!(plan, module)?)?;
    module.add_function(wrap_pyfunction!(nearest, module)?)?;
    module.add_function(wrap_pyfunction!(most_symbols, module)?)?;
    module.add_function(wrap_pyfunction!(nearest_of_any_symbols, module)?)?;
    module.add_function(wrap_pyfunction!(sizes, module)?)?;
    module.add_function(wrap_pyfunction!(strength, module)?)?;
    module.add_function(wrap_pyfunction!(generators, module)?)?;
    module.add_function(wrap_pyfunction!(conference_order, module)?)?;
    module.add_function(wrap_pyfunction!(fill_screening, module)?)?;
    module.add_function(wrap_pyfunction!(fill_hypercube, module)?)
}

//! The binding of `evenfill_core::region`. `evenfill._region` describes its data.

use std::time::{Duration, Instant};

use evenfill_core::region::{self, Kind, Margin};
use evenfill_core::{Error, Job, Result, Rng};
use numpy::{
    PyArray1, PyReadonlyArray1, PyReadonlyArray2, PyReadwriteArray2, PyUntypedArrayMethods,
};
use pyo3::exceptions::{PyTimeoutError, PyValueError};
use pyo3::prelude::*;

use crate::call;

type Floats<'py> = Bound<'py, PyArray1<f64>>;

#[derive(FromPyObject, IntoPyObject)]
pub struct Row {
    terms: Vec<(usize, f64)>,
    low: f64,
    high: f64,
}

impl From<Row> for region::Row {
    fn from(Row { terms, low, high }: Row) -> Self {
        Self { terms, low, high }
    }
}

#[derive(IntoPyObject)]
struct Listing<'py> {
    /// Row-major.
    points: Floats<'py>,
    log_densities: Floats<'py>,
}

#[derive(FromPyObject)]
struct Wish {
    needed: usize,
    independent: bool,
    /// The seconds after which the needed points will do.
    enough: f64,
}

#[derive(FromPyObject)]
struct Axis<'py> {
    kind: String,
    low: f64,
    high: f64,
    knots: PyReadonlyArray1<'py, f64>,
    below: PyReadonlyArray1<'py, f64>,
}

impl Axis<'_> {
    fn margin(&self) -> PyResult<Margin> {
        Ok(Margin {
            kind: match self.kind.as_str() {
                "listed" => Kind::Listed,
                "whole" => Kind::Whole,
                _ => Kind::Range,
            },
            low: self.low,
            high: self.high,
            knots: call::rows(&self.knots)?.to_vec(),
            below: call::rows(&self.below)?.to_vec(),
        })
    }
}

fn after(seconds: f64) -> Option<Instant> {
    Instant::now().checked_add(Duration::try_from_secs_f64(seconds.max(0.0)).ok()?)
}

/// Runs `work`, which is a `TimeoutError` if it takes more than `seconds`.
fn within<T: Send>(
    py: Python<'_>,
    seconds: f64,
    work: impl FnOnce(&Job) -> Result<T> + Send,
) -> PyResult<T> {
    let end = after(seconds);
    let done = call::run(py, 1, 1.0, |job| match work(&job.part(None, end, false)) {
        Err(Error::Cancelled) => job.check().map(|()| None),
        done => done.map(Some),
    })?;
    done.ok_or_else(|| PyTimeoutError::new_err(()))
}

#[pyclass(module = "evenfill._core.region")]
struct Region {
    inner: region::Region,
    d: usize,
}

#[pymethods]
impl Region {
    #[getter]
    fn rank(&self) -> usize {
        self.inner.rank()
    }

    fn listing<'py>(&self, py: Python<'py>) -> Option<Listing<'py>> {
        let listing = self.inner.listing()?;
        let points = listing.iter().flat_map(|point| point.0.iter().copied());
        let densities = listing.iter().map(|point| point.1);
        Some(Listing {
            points: PyArray1::from_iter(py, points),
            log_densities: PyArray1::from_iter(py, densities),
        })
    }

    fn ends(&self) -> Vec<(f64, f64)> {
        self.inner.ends().to_vec()
    }

    fn rows(&self) -> Vec<Row> {
        let row = |region::Row { terms, low, high }| Row { terms, low, high };
        self.inner.rows().into_iter().map(row).collect()
    }

    fn log_mass(&mut self, py: Python<'_>, draws: f64, seed: u64) -> PyResult<f64> {
        within(py, f64::INFINITY, |job| {
            self.inner.log_mass(draws, &mut Rng::new(seed), job)
        })
    }

    fn draw(
        &mut self,
        py: Python<'_>,
        mut out: PyReadwriteArray2<'_, f64>,
        wish: Wish,
        seconds: f64,
        seed: u64,
    ) -> PyResult<usize> {
        call::rows(&out)?;
        if out.shape()[1] != self.d || self.inner.listing().is_some() {
            return Err(PyValueError::new_err("a draw needs a column per axis"));
        }
        let (out, until) = (out.as_slice_mut()?, after(wish.enough));
        let wish = region::Wish {
            needed: wish.needed,
            until,
            independent: wish.independent,
        };
        within(py, seconds, |job| {
            self.inner.draw(out, wish, &mut Rng::new(seed), job)
        })
    }
}

/// The region of a matrix whose rows are the coefficients, both bounds and the bounds' size.
#[pyfunction]
fn solve(
    py: Python<'_>,
    axes: Vec<Axis<'_>>,
    rows: PyReadonlyArray2<'_, f64>,
    most_listed: usize,
    seconds: f64,
) -> PyResult<Option<Region>> {
    let (d, margins) = (axes.len(), axes.iter().map(Axis::margin));
    let margins = margins.collect::<PyResult<Vec<_>>>()?;
    if rows.shape()[1] != d + 3 {
        return Err(PyValueError::new_err("a row needs a coefficient per axis"));
    }
    let row = |given: &[f64]| {
        let terms = given[..d].iter().copied().enumerate();
        let terms = terms.filter(|term| term.1 != 0.0).collect();
        let (low, high) = (given[d], given[d + 1]);
        (region::Row { terms, low, high }, given[d + 2])
    };
    let rows = call::rows(&rows)?.chunks_exact(d + 3).map(row).collect();
    let found = within(py, seconds, |job| {
        region::Region::new(margins, rows, most_listed, job)
    })?;
    Ok(found.map(|inner| Region { inner, d }))
}

pub fn register(module: &Bound<'_, PyModule>) -> PyResult<()> {
    module.add_class::<Region>()?;
    module.add_function(wrap_pyfunction!(solve, module)?)
}

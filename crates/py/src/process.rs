//! The binding of `evenfill_core::process`.

use evenfill_core::process::{self, Kernel};
use numpy::{
    PyReadonlyArray1, PyReadonlyArray2, PyReadwriteArray1, PyReadwriteArray2, PyReadwriteArray3,
    PyUntypedArrayMethods,
};
use pyo3::prelude::*;

use crate::call;

/// `evenfill._model.process.kernel.Kernel`, of which only these fields are read.
#[derive(FromPyObject)]
struct Shape {
    smooth: f64,
    rough: f64,
    stretch: f64,
}

impl From<Shape> for Kernel {
    fn from(shape: Shape) -> Self {
        Self {
            smooth: shape.smooth,
            rough: shape.rough,
            rate: 5f64.sqrt() / shape.stretch,
        }
    }
}

/// A guess at the time of so many products.
fn seconds(products: usize) -> f64 {
    products as f64 * 5e-11
}

#[pyfunction]
fn add_covariances(
    py: Python<'_>,
    kernel: Shape,
    first: PyReadonlyArray2<'_, f64>,
    second: PyReadonlyArray2<'_, f64>,
    mut out: PyReadwriteArray2<'_, f64>,
) -> PyResult<()> {
    let (d, points) = (
        first.shape()[1],
        [call::rows(&first)?, call::rows(&second)?],
    );
    call::rows(&out)?;
    let out = out.as_slice_mut()?;
    call::run(py, 1, seconds(out.len() * (d + 20)), |job| {
        process::add_covariances(kernel.into(), points, d, out, job)
    })
}

#[pyfunction]
fn parts(
    py: Python<'_>,
    kernel: Shape,
    points: PyReadonlyArray2<'_, f64>,
    mut out: PyReadwriteArray3<'_, f64>,
) -> PyResult<()> {
    let (d, points) = (points.shape()[1], call::rows(&points)?);
    call::rows(&out)?;
    let out = out.as_slice_mut()?;
    call::run(py, 1, seconds(out.len() / 4 * (d + 20)), |job| {
        process::parts(kernel.into(), points, d, out, job)
    })
}

#[pyfunction]
fn cosines(py: Python<'_>, mut numbers: PyReadwriteArray2<'_, f64>) -> PyResult<()> {
    let numbers = numbers.as_slice_mut()?;
    call::run(py, 1, seconds(10 * numbers.len()), |job| {
        process::cosines(numbers, job)
    })
}

#[pyclass(frozen, module = "evenfill._core.process")]
struct Mean(process::Mean);

#[pymethods]
impl Mean {
    #[new]
    fn new(
        kernel: Shape,
        lengths: PyReadonlyArray1<'_, f64>,
        places: PyReadonlyArray2<'_, f64>,
        weights: PyReadonlyArray1<'_, f64>,
        series: PyReadonlyArray2<'_, f64>,
    ) -> PyResult<Self> {
        let (lengths, places) = (call::rows(&lengths)?, call::rows(&places)?);
        let (weights, series) = (call::rows(&weights)?, call::rows(&series)?);
        process::Mean::new(kernel.into(), lengths, places, weights, series)
            .map(Self)
            .map_err(call::to_python)
    }

    #[pyo3(signature = (points, out, slopes=None))]
    fn at(
        &self,
        py: Python<'_>,
        points: PyReadonlyArray2<'_, f64>,
        mut out: PyReadwriteArray1<'_, f64>,
        mut slopes: Option<PyReadwriteArray2<'_, f64>>,
    ) -> PyResult<()> {
        let (points, out) = (call::rows(&points)?, out.as_slice_mut()?);
        let slopes = match &mut slopes {
            Some(slopes) => {
                call::rows(slopes)?;
                slopes.as_slice_mut()?
            }
            None => &mut [],
        };
        call::run(py, 1, seconds(out.len() * self.0.cost()), |job| {
            self.0.at(points, out, slopes, job)
        })
    }
}

pub fn register(module: &Bound<'_, PyModule>) -> PyResult<()> {
    module.add_class::<Mean>()?;
    module.add_function(wrap_pyfunction!(add_covariances, module)?)?;
    module.add_function(wrap_pyfunction!(cosines, module)?)?;
    module.add_function(wrap_pyfunction!(parts, module)?)
}

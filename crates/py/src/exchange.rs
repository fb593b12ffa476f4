//! The binding of `evenfill_core::engine::exchange`.

use evenfill_core::engine::exchange::Problem;
use evenfill_core::moves::{Class, Spare};
use evenfill_core::{Rng, gaps};
use numpy::{PyReadonlyArray1, PyReadonlyArray2, PyUntypedArrayMethods};
use pyo3::prelude::*;

use crate::driver::{Found, Order, drive};
use crate::metrics::{Description, unknown, with_points};

/// `evenfill._search.task.Structure`.
#[derive(FromPyObject)]
struct Structure<'py> {
    kind: String,
    counts: Vec<usize>,
    spare: Option<PyReadonlyArray2<'py, i64>>,
}

impl TryFrom<Structure<'_>> for Class {
    type Error = PyErr;

    fn try_from(
        Structure {
            kind,
            counts,
            spare,
        }: Structure,
    ) -> PyResult<Self> {
        Ok(match (kind.as_str(), &counts[..]) {
            ("free", _) => Self::Free,
            ("symmetric", _) => Self::Symmetric,
            ("sliced", &[slices]) => Self::Sliced { slices },
            ("symbols", _) => {
                let mut columns = Vec::new();
                if let Some(spare) = spare {
                    for column in spare.as_array().columns() {
                        let symbols: Vec<u32> =
                            column.iter().map(|&symbol| symbol as u32).collect();
                        let count = symbols.iter().max().map_or(0, |&top| top as usize + 1);
                        columns.push(Spare { count, symbols });
                    }
                }
                Self::Symbols {
                    counts,
                    spare: columns,
                }
            }
            _ => return Err(unknown("structure", &kind)),
        })
    }
}

/// `evenfill._search.task.Task`.
#[derive(FromPyObject)]
struct Task<'py> {
    points: PyReadonlyArray2<'py, f64>,
    nominal: Vec<usize>,
    fixed: usize,
    shuffle: bool,
    structure: Structure<'py>,
    criterion: Description,
    method: String,
}

/// The design is, for each entry in row-major order, the row that its value came from.
#[pyfunction]
fn run<'py>(
    py: Python<'py>,
    task: Task<'py>,
    order: Order,
    report: Option<Bound<'py, PyAny>>,
) -> PyResult<Found<'py, u32>> {
    let Task {
        fixed,
        shuffle,
        method,
        ..
    } = task;
    let (class, criterion) = (task.structure.try_into()?, task.criterion.criterion()?);
    let seconds = task.points.len() as f64 * 5e-8;
    let problem = with_points(&task.points, &task.nominal, 1, seconds, |points, job| {
        Problem::new(
            points,
            fixed,
            class,
            criterion,
            method.parse()?,
            shuffle,
            job,
        )
    })?;
    drive(py, &&problem, order, report, |design| design.origins())
}

/// `evenfill._search.gaps.Margin`.
#[derive(FromPyObject)]
struct Margin<'py> {
    values: PyReadonlyArray1<'py, f64>,
    shares: Option<PyReadonlyArray1<'py, f64>>,
}

/// `evenfill._search.gaps.Request`.
#[derive(FromPyObject)]
struct Request<'py> {
    old: PyReadonlyArray2<'py, f64>,
    new: usize,
    nominal: Vec<usize>,
    margins: Vec<Margin<'py>>,
    scattered: bool,
    wraps: bool,
    seed: u64,
}

/// The new runs in row-major order, or None if they should take the empty strata.
#[pyfunction]
fn fill_gaps(request: Request<'_>) -> PyResult<Option<Vec<f64>>> {
    let Request {
        new,
        scattered,
        wraps,
        seed,
        ..
    } = request;
    let margin = |Margin { values, shares }: &Margin| gaps::Margin {
        values: values.as_array().to_vec(),
        shares: shares.as_ref().map(|shares| shares.as_array().to_vec()),
    };
    let margins = request.margins.iter().map(margin).collect();
    let seconds = (request.old.len() * new) as f64 * 1e-7;
    with_points(&request.old, &request.nominal, 1, seconds, |old, job| {
        let request = gaps::Request {
            old,
            new,
            margins,
            scattered,
            wraps,
        };
        request.fill(&mut Rng::new(seed), job)
    })
}

#[pyfunction]
fn are_few(old: usize, new: usize, d: usize) -> bool {
    gaps::are_few(old, new, d)
}

pub fn register(module: &Bound<'_, PyModule>) -> PyResult<()> {
    module.add_function(wrap_pyfunction!(are_few, module)?)?;
    module.add_function(wrap_pyfunction!(fill_gaps, module)?)?;
    module.add_function(wrap_pyfunction!(run, module)?)
}

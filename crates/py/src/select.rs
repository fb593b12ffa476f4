//! The binding of `evenfill_core::engine::select`. `evenfill._design.task` describes its data.

use evenfill_core::engine::select::{
    Block, Branch, Feature, Form, Gaps, Goal, Pair, Region, Select, Selection, Tuning,
};
use evenfill_core::region::{self, Axis, Polytope};
use evenfill_core::{Job, Result, Rng, memory};
use numpy::{PyReadonlyArray2, PyReadwriteArray2, PyUntypedArrayMethods};
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;

use crate::call;
use crate::driver::{Found, Order, drive};
use crate::metrics::{Description, unknown};
use crate::region::Row;

#[derive(FromPyObject)]
struct Shape {
    axes: Vec<Coordinate>,
    rows: Vec<Row>,
}

#[derive(FromPyObject)]
struct Coordinate {
    low: f64,
    high: f64,
    whole: bool,
    knots: Vec<f64>,
    places: Vec<f64>,
}

fn rows(rows: Vec<Row>) -> Vec<region::Row> {
    rows.into_iter().map(Row::into).collect()
}

impl Shape {
    fn polytope(self, job: &Job) -> Result<Polytope> {
        let axis = |own: Coordinate| Axis {
            low: own.low,
            high: own.high,
            whole: own.whole,
            knots: own.knots,
            places: own.places,
        };
        Polytope::new(
            self.axes.into_iter().map(axis).collect(),
            rows(self.rows),
            job,
        )
    }
}

#[derive(FromPyObject)]
struct Part {
    shape: Shape,
    complete: bool,
    size: usize,
    runs: usize,
}

#[derive(FromPyObject)]
struct Pool<'py> {
    columns: Vec<usize>,
    branches: Vec<Part>,
    points: PyReadonlyArray2<'py, f64>,
    exact: bool,
}

#[derive(FromPyObject)]
struct Radius {
    centre: Vec<f64>,
    weights: Vec<f64>,
}

#[derive(FromPyObject)]
struct Target {
    columns: [usize; 2],
    value: f64,
    stated: bool,
}

#[derive(FromPyObject)]
struct Reference<'py> {
    sample: PyReadonlyArray2<'py, f64>,
    radii: Vec<Radius>,
    faces: Vec<Row>,
    pairs: Vec<Target>,
}

#[derive(FromPyObject)]
struct Task<'py> {
    criterion: Description,
    weights: Vec<f64>,
    nominal: Vec<bool>,
    pools: Vec<Pool<'py>>,
    old: PyReadonlyArray2<'py, f64>,
    outside: usize,
    reference: Option<Reference<'py>>,
    start: Option<Vec<Vec<u32>>>,
    cooled: f64,
}

fn copied(array: &PyReadonlyArray2<'_, f64>) -> PyResult<Vec<f64>> {
    memory::collected(call::rows(array)?.iter().copied()).map_err(call::to_python)
}

fn engine(py: Python<'_>, task: Task<'_>) -> PyResult<Select> {
    let Description { ref name, p, t, .. } = task.criterion;
    let (goal, form) = match name.as_str() {
        "representative" => (Goal::Representative, Form::Sum { t: 2.0 }),
        "allround" => (Goal::AllRound, Form::Sum { t: 2.0 }),
        "maximin" => (Goal::Maximin, Form::Sum { t }),
        "phi_p" => (Goal::PhiP(p), Form::Sum { t }),
        "maxpro" => (Goal::MaxPro, Form::Product),
        "entropy" => (Goal::Entropy, Form::Sum { t }),
        _ => return Err(unknown("criterion for a region", name)),
    };
    let criterion = task.criterion.criterion()?;
    let criterion = (goal != Goal::Representative).then_some(criterion);
    let (mut pools, mut numbers) = (Vec::new(), 0);
    for pool in task.pools {
        numbers += pool.points.len() + 1000 * pool.branches.len() * pool.columns.len();
        pools.push((
            pool.columns,
            pool.branches,
            copied(&pool.points)?,
            pool.exact,
        ));
    }
    let reference = task
        .reference
        .map(|given| copied(&given.sample).map(|x| (x, given.radii, given.faces, given.pairs)));
    let (reference, old, fixed) = (
        reference.transpose()?,
        copied(&task.old)?,
        task.old.shape()[0],
    );
    let gaps = Gaps {
        form,
        weights: task.weights,
        nominal: task.nominal,
    };
    let (outside, start, cooled, tuning) =
        (task.outside, task.start, task.cooled, Tuning::default());
    call::run(py, 1, numbers as f64 * 1e-7, move |job| {
        let (mut blocks, mut n) = (Vec::new(), fixed);
        for (columns, given, points, exact) in pools {
            let (mut branches, mut end) = (Vec::new(), 0);
            n = fixed + given.iter().map(|branch| branch.runs).sum::<usize>();
            for Part {
                shape,
                complete,
                size,
                runs,
            } in given
            {
                let (polytope, points) = (shape.polytope(job)?, end..end + size);
                branches.push(Branch {
                    polytope,
                    complete,
                    points,
                    runs,
                });
                end += size;
            }
            blocks.push(Block::new(columns, branches, points, exact, job)?);
        }
        let region = reference.map(|(sample, radii, faces, pairs)| {
            let radii = radii
                .into_iter()
                .map(|Radius { centre, weights }| Feature::Radius { centre, weights });
            let depth = (!faces.is_empty()).then(|| Feature::Depth(rows(faces)));
            let pair = |own: Target| Pair {
                columns: own.columns,
                target: own.value,
                stated: own.stated,
            };
            let (others, pairs) = (
                radii.chain(depth).collect(),
                pairs.into_iter().map(pair).collect(),
            );
            Region::new(&sample, &gaps.nominal, others, pairs, n, &tuning, job)
        });
        let region = region.transpose()?;
        Select {
            goal,
            gaps,
            blocks,
            old,
            outside,
            region,
            start,
            cooled,
            criterion,
            tuning,
        }
        .checked()
    })
}

/// The design is, block after block, the runs' coordinates and then their points in the pool.
#[pyfunction]
fn run<'py>(
    py: Python<'py>,
    task: Task<'py>,
    order: Order,
    report: Option<Bound<'py, PyAny>>,
) -> PyResult<Found<'py, f64>> {
    let flatten = |selection: Selection| {
        let blocks = selection.coordinates.into_iter().zip(selection.origins);
        Ok(blocks
            .flat_map(|(z, origins)| z.into_iter().chain(origins.into_iter().map(f64::from)))
            .collect())
    };
    drive(py, &&engine(py, task)?, order, report, flatten)
}

/// Moves each of the `points` a little, within the polytope.
#[pyfunction]
fn nudge(
    py: Python<'_>,
    shape: Shape,
    mut points: PyReadwriteArray2<'_, f64>,
    reach: f64,
    to_boundary: bool,
    seed: u64,
) -> PyResult<()> {
    if shape.axes.is_empty() || shape.axes.len() != points.shape()[1] {
        return Err(PyValueError::new_err("a point needs a coordinate per axis"));
    }
    call::rows(&points)?;
    let seconds = (points.len() * (shape.rows.len() + 4)) as f64 * 1e-8;
    let points = points.as_slice_mut()?;
    call::run(py, 1, seconds, |job| {
        shape
            .polytope(job)?
            .nudge(points, 2, reach, to_boundary, &mut Rng::new(seed), job)
    })
}

pub fn register(module: &Bound<'_, PyModule>) -> PyResult<()> {
    module.add_function(wrap_pyfunction!(run, module)?)?;
    module.add_function(wrap_pyfunction!(nudge, module)?)
}

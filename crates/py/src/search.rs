//! The binding of `evenfill_core::search`.

use std::time::{Duration, Instant};

use evenfill_core::design::Values;
use evenfill_core::moves::{Class, Spare};
use evenfill_core::search::{self, Method, Monitor, Problem, Settings, Stop};
use evenfill_core::simd;
use numpy::{PyArray1, PyReadonlyArray2, PyUntypedArrayMethods};
use pyo3::prelude::*;

use crate::guest;
use crate::metrics::{Criterion, flags, unknown};

/// The time between two progress reports.
const REPORT: Duration = Duration::from_millis(50);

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
    criterion: Criterion,
    method: String,
    effort: Option<f64>,
    exchanges: Option<u64>,
    seed: u64,
    scored: bool,
}

/// The origins, the value and its rank, the history, the exchanges and the reason for stopping.
type Found<'py> = (
    Bound<'py, PyArray1<u32>>,
    Option<(f64, [f64; 2])>,
    Vec<(u64, f64)>,
    u64,
    &'static str,
);

/// Runs `count` restarts from `first`. `report(exchanges, planned, value)` halts them by
/// returning True.
#[pyfunction]
fn run<'py>(
    py: Python<'py>,
    task: Task<'py>,
    first: u64,
    count: u64,
    seconds: Option<f64>,
    workers: usize,
    report: Option<Bound<'py, PyAny>>,
) -> PyResult<Found<'py>> {
    let started = Instant::now();
    let (points, nominal) = (
        guest::rows(&task.points)?,
        flags(&task.nominal, task.points.shape()[1]),
    );
    let values = guest::run(py, 1, points.len() as f64 * 3e-8, |job| {
        Values::new(points, nominal, task.fixed, job)
    })?;
    let problem = Problem {
        values,
        class: task.structure.try_into()?,
        objective: task.criterion.try_into()?,
        shuffle: task.shuffle,
    };
    let method = match task.method.as_str() {
        "auto" => Method::Auto,
        "ese" => Method::Ese,
        "sa" => Method::Sa,
        "ta" => Method::Ta,
        "cp" => Method::Cp,
        name => return Err(unknown("method", name)),
    };
    let by_effort = |effort: f64| {
        (effort * search::default_exchanges(&problem, method)).clamp(1.0, 1e15) as u64
    };
    let exchanges = task.exchanges.or(task.effort.map(by_effort));
    let settings = Settings {
        method,
        exchanges,
        seconds: seconds.map(|seconds| seconds - started.elapsed().as_secs_f64()),
        restarts: first..first + count,
        seed: task.seed,
        scored: task.scored,
        level: guest::level()?,
    };

    let each = exchanges.map_or(f64::INFINITY, |budget| {
        search::seconds_per_restart(&problem, method, budget)
    });
    let planned = exchanges.map(|budget| budget as f64 * count as f64);
    let (monitor, mut next_report) = (Monitor::default(), started);
    let watch = || {
        if let Some(report) = report.as_ref().filter(|_| Instant::now() >= next_report) {
            let seen = monitor.report();
            next_report = Instant::now() + REPORT;
            if report
                .call1((seen.exchanges, planned, seen.value))?
                .is_truthy()?
            {
                monitor.halt();
                next_report += REPORT * 1_000_000;
            }
        }
        Ok(())
    };
    let threads = if count > 1 {
        workers.min(count as usize)
    } else if problem.values.n > 256 {
        workers
    } else {
        1
    };
    let work = |job: &_| search::search(&problem, &settings, &monitor, job);
    let outcome = guest::run_watched(py, threads, each * count as f64, work, watch)?;
    let stop = match outcome.stop {
        Stop::Trivial => "trivial",
        Stop::Budget => "budget",
        Stop::TimeLimit => "time_limit",
        Stop::Halted => "callback",
    };
    let score = outcome.score.map(|score| (score.value, score.rank));
    Ok((
        PyArray1::from_vec(py, outcome.origins),
        score,
        outcome.history,
        outcome.exchanges,
        stop,
    ))
}

#[pyfunction]
fn default_restarts(n: usize) -> u64 {
    search::default_restarts(n)
}

/// The names that `EVENFILL_SIMD` may take on this machine, fastest first.
#[pyfunction]
fn instruction_sets() -> Vec<&'static str> {
    simd::available().iter().map(|level| level.0).collect()
}

pub fn register(module: &Bound<'_, PyModule>) -> PyResult<()> {
    module.add_function(wrap_pyfunction!(run, module)?)?;
    module.add_function(wrap_pyfunction!(default_restarts, module)?)?;
    module.add_function(wrap_pyfunction!(instruction_sets, module)?)
}

//! The binding of `evenfill_core::driver`, which every search's binding calls.

use std::time::{Duration, Instant};

use evenfill_core::driver::{self, Engine, Monitor, Plan, Stop};
use evenfill_core::{Result, simd};
use numpy::{Element, PyArray1};
use pyo3::prelude::*;

use crate::call;

/// The time between two progress reports.
const REPORT: Duration = Duration::from_millis(50);

/// `evenfill._search.order.Order`.
#[derive(FromPyObject)]
struct Keywords {
    effort: Option<f64>,
    exchanges: Option<u64>,
    seconds: Option<f64>,
    restarts: Option<u64>,
    share: Option<(u64, u64)>,
    seed: u64,
    workers: usize,
    scored: bool,
}

/// An order, whose time counts from when the call is made.
pub struct Order(driver::Order);

impl<'a, 'py> FromPyObject<'a, 'py> for Order {
    type Error = PyErr;

    fn extract(order: Borrowed<'a, 'py, PyAny>) -> PyResult<Self> {
        let order: Keywords = order.extract()?;
        let limit =
            |seconds: f64| Duration::try_from_secs_f64(seconds.min(1e9)).unwrap_or_default();
        Ok(Self(driver::Order {
            effort: order.effort,
            exchanges: order.exchanges,
            deadline: order.seconds.map(|seconds| Instant::now() + limit(seconds)),
            restarts: order.restarts,
            share: order.share.map(|(first, end)| first..end),
            seed: order.seed,
            workers: order.workers,
            scored: order.scored,
        }))
    }
}

/// `evenfill._search.order.Outcome`.
#[derive(IntoPyObject)]
pub struct Found<'py, T: Element> {
    design: Bound<'py, PyArray1<T>>,
    value: Option<f64>,
    rank: Option<[f64; 2]>,
    history: Vec<(u64, f64)>,
    exchanges: u64,
    stop_reason: &'static str,
}

/// Runs the engine as ordered, and gives its design as the array that `flatten` makes of it.
/// `report(exchanges, planned, value)` halts the search by returning True.
pub fn drive<'py, E: Engine, T: Element>(
    py: Python<'py>,
    engine: &E,
    Order(order): Order,
    report: Option<Bound<'py, PyAny>>,
    flatten: impl FnOnce(E::Design) -> Result<Vec<T>>,
) -> PyResult<Found<'py, T>> {
    let plan = Plan::new(engine.cost(), order).map_err(call::to_python)?;
    let (monitor, mut next_report) = (Monitor::default(), Instant::now());
    let watch = || {
        if let Some(report) = report.as_ref().filter(|_| Instant::now() >= next_report) {
            let seen = monitor.report();
            next_report = Instant::now() + REPORT;
            let answer = report.call1((seen.exchanges, plan.planned(), seen.value))?;
            if answer.is_truthy()? {
                monitor.halt();
                next_report += REPORT * 1_000_000;
            }
        }
        Ok(())
    };
    let work = |job: &_| driver::run(engine, &plan, &monitor, job);
    let outcome = call::run_watched(py, plan.threads, plan.seconds(), work, watch)?;
    let stop_reason = match outcome.stop {
        Stop::Trivial => "trivial",
        Stop::Budget => "budget",
        Stop::TimeLimit => "time_limit",
        Stop::Halted => "callback",
    };
    Ok(Found {
        design: PyArray1::from_vec(py, flatten(outcome.design).map_err(call::to_python)?),
        value: outcome.score.map(|score| score.value),
        rank: outcome.score.map(|score| score.rank),
        history: outcome.history,
        exchanges: outcome.exchanges,
        stop_reason,
    })
}

#[pyfunction]
fn default_restarts(rows: usize) -> u64 {
    driver::default_restarts(rows)
}

/// The names that `EVENFILL_SIMD` may take on this machine, fastest first.
#[pyfunction]
fn instruction_sets() -> Vec<&'static str> {
    simd::available().iter().map(|set| set.0).collect()
}

pub fn register(module: &Bound<'_, PyModule>) -> PyResult<()> {
    module.add_function(wrap_pyfunction!(default_restarts, module)?)?;
    module.add_function(wrap_pyfunction!(instruction_sets, module)?)
}

//! Running core work without the GIL, while watching for Ctrl-C.

use std::sync::{Mutex, mpsc};
use std::time::Duration;

use evenfill_core::{Error, Job, Result, simd};
use numpy::ndarray::Dimension;
use numpy::{Element, PyReadonlyArray, PyUntypedArrayMethods};
use pyo3::exceptions::{PyKeyboardInterrupt, PyMemoryError, PyRuntimeError, PyValueError};
use pyo3::prelude::*;

/// How often the calling thread looks for signals.
const POLL: Duration = Duration::from_millis(20);
/// Work below this many seconds is not worth starting threads for.
const BRIEF: f64 = 2e-4;
/// Work below this many seconds ends before anyone could miss a Ctrl-C.
const PROMPT: f64 = 5e-3;

pub fn to_python(error: Error) -> PyErr {
    match error {
        Error::Invalid(message) => PyValueError::new_err(message),
        Error::OutOfMemory { .. } => PyMemoryError::new_err(error.to_string()),
        Error::Cancelled => PyKeyboardInterrupt::new_err(()),
    }
}

/// The instruction set for the kernels: the fastest, or the one that `EVENFILL_SIMD` names.
fn instruction_set() -> PyResult<simd::InstructionSet> {
    let name = std::env::var("EVENFILL_SIMD").ok();
    simd::select(name.as_deref().filter(|name| !name.is_empty()))
        .map_err(|error| PyValueError::new_err(format!("EVENFILL_SIMD: {error}")))
}

/// An array's items in row-major order. `as_slice` alone would accept Fortran order too.
pub fn rows<'a, T: Element, D: Dimension>(
    array: &'a PyReadonlyArray<'_, T, D>,
) -> PyResult<&'a [T]> {
    if !array.is_c_contiguous() {
        return Err(PyValueError::new_err("the array must be C-contiguous"));
    }
    Ok(array.as_slice()?)
}

/// Runs `work` on `workers` threads. `seconds` is a rough guess at its duration on one.
pub fn run<T: Send>(
    py: Python<'_>,
    workers: usize,
    seconds: f64,
    work: impl FnOnce(&Job) -> Result<T> + Send,
) -> PyResult<T> {
    run_watched(py, workers, seconds, work, || Ok(()))
}

/// As [`run`], and calls `watch` on the calling thread while it waits.
///
/// Python delivers signals to its main thread only, so the work moves to another and this one
/// waits. An error from a signal handler or from `watch` cancels the work.
pub fn run_watched<T: Send>(
    py: Python<'_>,
    workers: usize,
    seconds: f64,
    work: impl FnOnce(&Job) -> Result<T> + Send,
    mut watch: impl FnMut() -> PyResult<()>,
) -> PyResult<T> {
    let mut job = Job::with_threads(if seconds < BRIEF { 1 } else { workers });
    job.isa = instruction_set()?;
    if seconds < PROMPT {
        return py.detach(|| work(&job)).map_err(to_python);
    }
    std::thread::scope(|scope| {
        let (sender, receiver) = mpsc::channel();
        let receiver = Mutex::new(receiver);
        let job = &job;
        let worker = std::thread::Builder::new()
            .spawn_scoped(scope, move || drop(sender.send(work(job))))
            .map_err(|error| PyRuntimeError::new_err(format!("cannot start a thread: {error}")))?;
        loop {
            match py.detach(|| receiver.lock().map(|r| r.recv_timeout(POLL)).ok()) {
                Some(Ok(result)) => return result.map_err(to_python),
                Some(Err(mpsc::RecvTimeoutError::Timeout)) => {}
                _ => {
                    drop(worker.join());
                    return Err(PyRuntimeError::new_err("evenfill's core failed"));
                }
            }
            if let Err(error) = py.check_signals().and_then(|()| watch()) {
                job.cancel();
                py.detach(|| drop(worker.join()));
                return Err(error);
            }
        }
    })
}

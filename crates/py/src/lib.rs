//! `evenfill._core`: conversion and errors only. The Python package checks the arguments.

use pyo3::prelude::*;

mod array;
mod call;
mod correlate;
mod depth;
mod driver;
mod exchange;
mod metrics;
mod placement;
mod process;
mod region;
mod select;
mod sequence;

type Register = fn(&Bound<'_, PyModule>) -> PyResult<()>;

#[pymodule]
fn _core(core: &Bound<'_, PyModule>) -> PyResult<()> {
    let py = core.py();
    let topics: &[(&str, Register)] = &[
        ("array", array::register),
        ("correlate", correlate::register),
        ("depth", depth::register),
        ("driver", driver::register),
        ("exchange", exchange::register),
        ("metrics", metrics::register),
        ("placement", placement::register),
        ("process", process::register),
        ("region", region::register),
        ("select", select::register),
        ("sequence", sequence::register),
    ];
    let loaded = py.import("sys")?.getattr("modules")?;
    for &(name, register) in topics {
        let path = format!("evenfill._core.{name}");
        let topic = PyModule::new(py, &path)?;
        register(&topic)?;
        core.add(name, &topic)?;
        loaded.set_item(path, topic)?;
    }
    core.add("__version__", env!("CARGO_PKG_VERSION"))
}

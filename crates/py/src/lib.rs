//! `evenfill._core`: conversion and errors only. The Python package checks the arguments.

use pyo3::prelude::*;

mod array;
mod depth;
mod guest;
mod metrics;
mod placement;
mod search;
mod sequence;
mod space;

type Register = fn(&Bound<'_, PyModule>) -> PyResult<()>;

#[pymodule]
fn _core(core: &Bound<'_, PyModule>) -> PyResult<()> {
    let py = core.py();
    let topics: [(&str, Register); 7] = [
        ("array", array::register),
        ("depth", depth::register),
        ("metrics", metrics::register),
        ("placement", placement::register),
        ("search", search::register),
        ("sequence", sequence::register),
        ("space", space::register),
    ];
    let loaded = py.import("sys")?.getattr("modules")?;
    for (name, register) in topics {
        let path = format!("evenfill._core.{name}");
        let topic = PyModule::new(py, &path)?;
        register(&topic)?;
        core.add(name, &topic)?;
        loaded.set_item(path, topic)?;
    }
    core.add("__version__", env!("CARGO_PKG_VERSION"))
}

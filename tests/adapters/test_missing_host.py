import importlib
import sys
from pathlib import Path

import pytest

import evenfill as ef
from evenfill.adapters._host import HOSTS


@pytest.mark.parametrize(
    ("host", "package"),
    [("optuna", "optuna"), ("pymoo", "pymoo"), ("skopt", "scikit-optimize"), ("smt", "smt")],
)
def test_a_missing_host_is_named_with_its_package(host, package, monkeypatch):
    for name in list(sys.modules):
        if name.startswith((f"{host}.", f"evenfill.adapters.{host}")):
            monkeypatch.delitem(sys.modules, name)
    monkeypatch.setitem(sys.modules, host, None)
    monkeypatch.delitem(vars(ef.adapters), host, raising=False)
    with pytest.raises(ImportError, match=f"`pip install --upgrade {package}`"):
        getattr(ef.adapters, host)


@pytest.mark.parametrize(("host", "old"), [("optuna", "4.2.1"), ("pymoo", "0.6.1.5")])
def test_a_host_that_would_drop_the_seed_or_the_design_is_refused(host, old, monkeypatch):
    monkeypatch.setattr(importlib.import_module(host), "__version__", old)
    monkeypatch.delitem(sys.modules, f"evenfill.adapters.{host}", raising=False)
    with pytest.raises(ImportError, match=f"or later, not {old}"):
        importlib.import_module(f"evenfill.adapters.{host}")


def test_the_extras_ask_for_the_versions_that_the_adapters_take():
    project = (Path(__file__).parents[2] / "pyproject.toml").read_text("utf-8")
    for host, (package, lowest) in HOSTS.items():
        assert f'{host} = ["{package}>={lowest}"]' in project

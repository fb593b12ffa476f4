import sys

import pytest

import evenfill as ef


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
    with pytest.raises(ImportError, match=f"`pip install {package}`"):
        getattr(ef.adapters, host)

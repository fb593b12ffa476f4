"""Optimised designs for other packages. Each module needs the package that it is named for.

- `evenfill.adapters.scipy.OptimalLatinHypercube`
- `evenfill.adapters.optuna.DesignSampler` and `ModelSampler`
- `evenfill.adapters.pymoo.OptimalSampling`
- `evenfill.adapters.smt.OptimalLHS`
- `evenfill.adapters.skopt.OptimalGenerator`
"""


def __getattr__(name: str) -> object:
    if name in ("optuna", "pymoo", "scipy", "skopt", "smt"):
        import importlib

        return importlib.import_module(f"{__name__}.{name}")
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")

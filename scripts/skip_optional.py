"""A pytest plugin that skips the tests and modules that fail for want of an optional package."""

import re

import pytest

OPTIONAL = "dask|distributed|mypy|optuna|pymoo|sklearn|skopt|smt|tqdm"
MISSING = re.compile(rf"No module named '({OPTIONAL})'")


def _skip_if_missing(report):
    missing = report.failed and MISSING.search(report.longreprtext)
    if missing:
        report.outcome = "skipped"
        report.longrepr = (report.fspath, 0, f"needs {missing[1]}")
    return report


@pytest.hookimpl(wrapper=True)
def pytest_make_collect_report():
    return _skip_if_missing((yield))


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport():
    return _skip_if_missing((yield))

"""The command that predicts the responses of runs that were not made."""

from __future__ import annotations

import argparse

from evenfill._base.args import show
from evenfill._cli import runs
from evenfill._cli.factors import read_factors
from evenfill._cli.files import Files
from evenfill._cli.space import described_space
from evenfill._cli.study import fit_study, read_results, tell_of_fit, warn_of_outside

_KINDS = ("predicted", "stderr")


def predict(options: argparse.Namespace, files: Files) -> None:
    factors = read_factors(files, options.factors)
    varied = factors.examined([])
    table, responses, _ = read_results(options, files, varied)
    new = runs.read_some_runs(files, options.at, varied)
    places = runs.factor_values(new, varied, outside=True)
    added = [f"{response.name}_{kind}" for response in responses for kind in _KINDS]
    for name in added:
        if new.find(name) is not None:
            raise new.error(new.header, f"there is a column {show(name)} already; rename it")
    files.check_output(added, new)
    values = runs.factor_values(table, varied, outside=True)
    with described_space(options, files, factors, varied) as space:
        study = fit_study(table, space, values, responses, noise=options.noise)
        with runs.rows_named(new):
            columns = [
                column
                for model in study.models.values()
                for column in model.predict(places, std=True)
            ]
        warn_of_outside(new, space, places, "their predictions may be far off")
    tell_of_fit(study)
    files.write_widened(new, dict(zip(added, columns, strict=True)))

"""The choice of the next runs."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

from evenfill._base import args as _args
from evenfill._base.types import Seed
from evenfill._model.choice.accuracy import next_runs
from evenfill._model.inputs.domain import read
from evenfill._model.inputs.responses import MAX_RUNS, Response
from evenfill._model.inputs.study import Study
from evenfill._model.process.posterior import Posterior

MAX_SUGGESTED = 1000


def suggest(
    study: Study, fits: Sequence[tuple[Response, Posterior]], n: int, pending: Any, rng: Seed
) -> Any:
    """New runs in the user's form. The last three arguments are the user's, unchecked."""
    n, generator = _args.count("n", n, high=MAX_SUGGESTED), _args.generator(rng)
    domain = study.domain
    waiting = read("pending", [] if pending is None else pending, domain.space)
    _args.count("the number of pending runs", len(waiting), high=MAX_RUNS)
    values = np.empty((0, len(domain.space)))
    if n:
        posteriors = [posterior for _, posterior in fits]
        values = next_runs(study, posteriors, n, domain.coordinates(waiting), generator)
    return study.in_form(values)

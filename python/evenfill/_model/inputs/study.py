"""`Study`: the runs, in their space."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import NDArray

from evenfill._base.types import Floats
from evenfill._model.inputs import forms
from evenfill._model.inputs.domain import Domain
from evenfill._model.inputs.failures import Failures
from evenfill._space import as_space


class Study:
    """The runs `values`, in the factors' units. A run has `failed` if any response is missing."""

    def __init__(
        self, domain: Domain, values: Floats, failed: NDArray[np.bool_], form: str
    ) -> None:
        self.domain, self.values, self.failed, self.form = domain, values, failed, form
        self.x = domain.coordinates(values)
        self.failures = Failures(domain, self.x[~failed], self.x[failed])

    def locate(self, runs: Any) -> tuple[Floats, bool]:
        """The coordinates of the runs that a user asks about, and whether they are a single run."""
        run = forms.one_run(runs, self.domain.space.names)
        if run is None:
            return self.domain.locate("runs", runs), False
        return self.domain.locate_one("runs", run), True

    def in_form(self, values: Floats) -> Any:
        """New runs, in the form in which the others came."""
        return forms.in_form(self.form, as_space(self.domain.space), values)

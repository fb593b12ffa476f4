"""Designs that a study keeps, as another version or process might find different ones."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence

import numpy as np
from optuna.study import Study

from evenfill._base.types import Floats


def load_or_make(study: Study, keys: Sequence[str], make: Callable[[], Floats]) -> Floats:
    """The columns under these system attributes. A key each, because MySQL holds 64 kB in one."""
    stored = study._storage.get_study_system_attrs(study._study_id)
    if all(key in stored for key in keys):
        return np.array([stored[key] for key in keys], dtype=np.float64).T
    values = make()
    for key, column in zip(keys, values.T.tolist(), strict=True):
        # JSON has no NaN.
        cells = [None if math.isnan(value) else value for value in column]
        study._storage.set_study_system_attr(study._study_id, key, cells)
    return values

"""The runs, as a process is fitted to them."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from evenfill._base.types import Floats, Ints


class Data(NamedTuple):
    """Runs with a response. Repeats share a place."""

    x: Floats
    """The coordinates of the places."""
    place: Ints
    """For each run, its row of `x`."""
    s: Floats
    """For each run, the response, scaled to span 0 to 1."""
    noisy: bool

    @property
    def counts(self) -> Ints:
        return np.bincount(self.place)

    def averaged(self, values: Floats) -> Floats:
        """The mean at each place of a value per run."""
        return np.bincount(self.place, values) / self.counts

    def only(self, kept: Ints) -> Data:
        """The runs at some of the places, which are in rising order."""
        runs = np.isin(self.place, kept)
        return Data(self.x[kept], np.searchsorted(kept, self.place[runs]), self.s[runs], self.noisy)

    def part(self, size: int) -> Data:
        """The runs at `size` of the places."""
        return self.only(np.sort(np.random.default_rng(0).permutation(len(self.x))[:size]))


def places(x: Floats) -> list[bytes]:
    """A key for each row of coordinates, the same for runs that differ only by rounding."""
    return [row.tobytes() for row in np.rint(x * 1e7).astype(np.int64)]

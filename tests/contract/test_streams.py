"""The unoptimised samplers give these bits in every version and on every CPU.

Each line of streams.txt is a digest and a call. If one fails, mend the code and not the line.
"""

import hashlib
from pathlib import Path

import numpy as np
import pytest

import evenfill as ef

PINNED = [
    line.split(" ", 1) for line in Path(__file__).with_name("streams.txt").read_text().splitlines()
]


def digest(call):
    points = eval(call, {**vars(ef), "np": np})
    bits = points.astype(points.dtype.newbyteorder("<")).tobytes()
    return hashlib.sha256(str(points.shape).encode() + bits).hexdigest()[:16]


@pytest.mark.parametrize(("expected", "call"), PINNED, ids=[call for _, call in PINNED])
def test_a_sampler_keeps_its_stream(expected, call):
    assert digest(call) == expected

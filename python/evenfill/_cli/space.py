"""The `Space` that a command's factor table and options describe."""

from __future__ import annotations

import argparse
import contextlib
from collections.abc import Collection, Iterator

import evenfill as ef
from evenfill._base.errors import ConstraintError
from evenfill._cli.constraints import parse_constraint
from evenfill._cli.correlation import read_correlation
from evenfill._cli.factors import Factors
from evenfill._cli.files import Files


@contextlib.contextmanager
def described_space(
    options: argparse.Namespace, files: Files, factors: Factors, only: Collection[str] = ()
) -> Iterator[ef.Space]:
    """The space, or its subspace of `only` some factors.

    Within the block, an error names a constraint by its text and not by its position.
    """
    correlation = None
    if options.correlation is not None:
        correlation = read_correlation(files, options.correlation, factors.by_name)
    parsed = [
        (text, constraint)
        for text in options.constraint
        for constraint in parse_constraint(text, factors.by_name)
    ]
    try:
        constraints = [constraint for _, constraint in parsed]
        space = ef.Space(factors.by_name, correlation=correlation, constraints=constraints)
        yield space.subspace(only) if 0 < len(only) < len(space) else space
    except ConstraintError as error:
        raise ValueError(error.naming(lambda k: repr(parsed[k][0]))) from None

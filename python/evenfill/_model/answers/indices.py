"""The factors' shares of the variance: Sobol indices, and Shapley effects."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from evenfill._base import args as _args
from evenfill._base.types import Floats
from evenfill._model.answers.uncertainty import REPLICATES, combined, few, points
from evenfill._model.inputs.study import Study
from evenfill._model.process.posterior import Posterior
from evenfill._samplers import sobol
from evenfill._spec import Spec

_RESOLUTION = 5e-5

_ORDERS = 64
"""How many orders of the factors a replicate of the Shapley effects takes."""

_Response = Callable[[Floats], Floats]
"""From coordinates to a row of values for each of some functions."""


def as_groups(given: Any, space: Spec) -> dict[str, list[int]]:
    """The factors' numbers by group, with the others alone. No tie may cross between groups."""
    if given is not None and not isinstance(given, Mapping):
        raise TypeError(f"groups must map a name to a list of factors, not {_args.show(given)}")
    owner: dict[str, str] = {}
    for group, members in (given or {}).items():
        where = f"groups[{group!r}]"
        listed = not isinstance(members, str) and isinstance(members, Iterable) and list(members)
        if not isinstance(group, str) or not listed:
            raise TypeError(f"{where} must be a list of factors under a name, such as 'loads'")
        for name in listed:
            if name not in space.names:
                known = _args.show(list(space.names))
                raise ValueError(f"{where} names {_args.show(name)}; the factors are {known}")
            if owner.setdefault(name, group) != group:
                raise ValueError(
                    f"{where} names {name!r}, which is in {owner[name]!r} too; keep one"
                )
    if clashes := set(owner.values()) & (set(space.names) - set(owner)):
        raise ValueError(f"groups has {min(clashes)!r}, the name of another factor; rename it")
    groups: dict[str, list[int]] = {}
    for k, name in enumerate(space.names):
        groups.setdefault(owner.get(name, name), []).append(k)
    for kind, tied in _ties(space):
        if len({owner.get(name, name) for name in tied}) > 1:
            other = "" if space.constraints else ", or use Shapley effects"
            raise ValueError(
                f"Sobol indices need independent factors, and this space has {kind}, which tie "
                f"{_args.show(tied)}: the variance has then no unique split among them. "
                f"Put them in one of the groups{other}"
            )
    return groups


def _ties(space: Spec) -> Iterator[tuple[str, list[str]]]:
    names = space.names
    for constraint in space.constraints:
        ties = constraint.ties(names)
        yield from (("constraints", tied) for tied in ([list(names)] if ties is None else ties))
    for k, parents in space.conditions.items():
        yield "conditions", [names[j] for j in (*parents, k)]
    for row in () if space.copula is None else space.copula.target:
        yield "correlations", [names[j] for j in np.flatnonzero(row)]


def sobol_indices(
    study: Study, posterior: Posterior, groups: list[list[int]]
) -> tuple[Floats, Floats]:
    """The first and the total indices, a row each with a column per group, and their draws."""
    generator, domain, works = np.random.default_rng(0), study.domain, study.failures.works
    space, masks = domain.space, [np.isin(domain.columns, group) for group in groups]

    def indices(response: _Response, size: int) -> Floats:
        """By the estimators of Saltelli and others (2010), and of Jansen (1999)."""
        if space.constraints:
            halves = [domain.sample(8 * size, generator) for _ in range(2)]
        else:
            halves = np.hsplit(sobol(size, 2 * len(space), rng=generator), 2)
            for half in halves if space.copula is not None else ():
                space.copula.couple(half)  # type: ignore[union-attr]
        a, b = (domain.at(half[: min(map(len, halves))]) for half in halves)
        kept = works(a) & works(b)
        a, b = a[kept], b[kept]
        at_a, at_b = response(a), response(b)
        both = np.hstack([at_a, at_b])
        at_b -= _mean(both)[:, None]
        parts = np.zeros((len(both), 2, len(groups)))
        for k in np.flatnonzero(np.any(masks, axis=1)):
            mixed = np.where(masks[k], b, a)
            change, kept = response(mixed) - at_a, works(mixed)
            parts[:, 0, k], parts[:, 1, k] = _mean(at_b * change, kept), _mean(change**2, kept) / 2
        variance = _mean((both - _mean(both)[:, None]) ** 2)
        shares: Floats = parts / np.maximum(variance, 1e-300)[:, None, None]
        return shares

    size = points(posterior, len(groups) + 2, 2**10)
    value, draws = _estimated(posterior, indices, size, min(size, few(posterior)), generator)
    for both in (value, *draws):
        # The total's estimator is the more exact, and bounds the first index.
        both[0] = both.min(axis=0)
    return np.clip(value, 0, 1), np.clip(draws, 0, 1)


def shapley_effects(study: Study, posterior: Posterior) -> tuple[Floats, Floats]:
    """An effect per factor, and their draws (Song, Nelson and Staum 2016).

    In a random order, the factors are drawn anew one by one, given those that are still as they
    were. A factor's effect is what its turn adds to the mean squared change.
    """
    from scipy.special import ndtr, ndtri

    generator, domain, works = np.random.default_rng(0), study.domain, study.failures.works
    copula, d = domain.space.copula, len(domain.space)
    root = np.eye(d) if copula is None else copula.mix(np.eye(d))
    covariance = root @ root.T + 1e-10 * np.eye(d)

    def effects(response: _Response, size: int) -> Floats:
        orders = generator.permuted(np.tile(np.arange(d), (_ORDERS // 2, 1)), axis=1)
        orders = np.vstack([orders, orders[:, ::-1]])
        lower = np.linalg.cholesky(covariance[orders[:, :, None], orders[:, None]])
        # By order, the column of the factor in each turn, over all factors in their own order.
        columns = np.take_along_axis(lower, orders.argsort(axis=1)[:, :, None], axis=1)
        normal = ndtri(np.maximum(sobol(size, 2 * d, rng=generator), 1e-12))
        old, new = np.split(normal.reshape(_ORDERS, -1, 2 * d), 2, axis=2)
        scores = old @ columns.transpose(0, 2, 1)
        x = domain.at(ndtr(scores).reshape(size, d))
        start, valid = response(x), works(x)
        squares, gains = np.zeros(start.shape), np.zeros((len(start), d))
        for turn in reversed(range(d)):
            scores += (new - old)[:, :, turn, None] * columns[:, None, :, turn]
            x = domain.at(ndtr(scores).reshape(size, d))
            # A step into the part that fails changes nothing.
            before, squares = squares, np.where(works(x), (response(x) - start) ** 2, squares)
            by_order = ((squares - before) * valid).reshape(len(start), _ORDERS, -1).sum(axis=2)
            gains += by_order @ np.eye(d)[orders[:, turn]]
        gains /= np.maximum(gains.sum(axis=1, keepdims=True), 1e-300)
        return gains

    size = points(posterior, d + 1, 2**13)
    value, draws = _estimated(posterior, effects, size, 2**9, generator)
    value = np.maximum(value, 0)
    return value / (value.sum() or 1), np.clip(draws, 0, 1)


def _estimated(
    posterior: Posterior,
    statistic: Callable[[_Response, int], Floats],
    size: int,
    fewer: int,
    generator: np.random.Generator,
) -> tuple[Floats, Floats]:
    means = (statistic(lambda x: posterior.mean(x)[None], size)[0] for _ in range(REPLICATES))
    replicates, draws = np.array(list(means)), posterior.draws(generator)
    drawn = statistic(lambda x: posterior.response(draws(x)), fewer)
    structural = posterior.calibration.structural
    return combined(replicates.mean(axis=0), replicates, drawn, structural, _RESOLUTION)


def _mean(values: Floats, kept: NDArray[np.bool_] | None = None) -> Floats:
    """Of each row, over the `kept` columns. With none, it is 0."""
    weights = np.ones(values.shape[1]) if kept is None else kept.astype(np.float64)
    return np.asarray(values @ weights / max(weights.sum(), 1))

"""How often `sensitivity` misses a factor that matters, or names one that does nothing."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

import evenfill as ef
from harness import Options, Table

Formula = Callable[[np.ndarray], np.ndarray]

MATTERS = 0.05
"""The total Sobol index from which a factor has to be found."""

SIZES = (5, 6, 8, 10, 12, 20, 30)
NOISES = (0, 0.02, 0.1)


def families(k: int, rng: np.random.Generator) -> dict[str, Formula]:
    """A random member of each family, on k factors from -1 to 1."""
    b = rng.uniform(0.25, 0.8, k) * rng.choice([-1, 1], k)
    pairs = np.triu(rng.normal(0, 0.3, (k, k)) * (rng.random((k, k)) < 2 / k))
    powers = rng.choice([-1, -0.5, 0.5, 1, 2], k)
    centre = rng.uniform(-0.6, 0.6, k)
    return {
        "linear": lambda x: x @ b,
        "second order": lambda x: x @ b + ((x @ pairs) * x).sum(axis=1),
        "ratio": lambda x: (2 + x[:, 1:] @ b[1:]) / (1 + b[0] * x[:, 0]),
        "power law": lambda x: ((1 + 0.8 * b * x) ** powers).prod(axis=1),
        "exponential": lambda x: np.exp(x @ b),
        "saturating": lambda x: np.tanh(x @ b + centre[0]),
        "distance": lambda x: np.sqrt((x - centre) ** 2 @ np.abs(b)),
        "largest": lambda x: (b * x + centre / 3).max(axis=1),
    }


def total_indices(formula: Formula, k: int, rng: np.random.Generator) -> np.ndarray:
    """Jansen's estimate."""
    a, b = rng.uniform(-1, 1, (2, 2_000, k))
    y = formula(a)
    changed = (formula(np.where(np.arange(k) == j, b, a)) for j in range(k))
    return np.array([((y - other) ** 2).mean() / 2 / y.var() for other in changed])


def errors(noise: float, repeats: int, seed: int = 0) -> dict[str, np.ndarray]:
    """Per family, the shares of studies with a missed factor and with a false one."""
    rng = np.random.default_rng(seed)
    outcomes: dict[str, list[tuple[bool, bool]]] = {}
    for d in SIZES * repeats:
        x = ef.definitive_screening(d)
        k = int(rng.integers(2, min(d // 2, 6) + 1))
        for name, formula in families(k, rng).items():
            where = rng.permutation(d)[:k]
            y = formula(x[:, where])
            y = y + rng.normal(0, noise * y.std(), len(y))
            needed = set(where[total_indices(formula, k, rng) >= MATTERS])
            active = set(ef.sensitivity(x, y).active)
            outcomes.setdefault(name, []).append((bool(needed - active), bool(active - set(where))))
    return {name: np.mean(found, axis=0) for name, found in outcomes.items()}


def run(options: Options) -> list[Table]:
    repeats = 1 if options.quick else 10
    table = Table(
        "Wrong factors in a screening",
        f"{repeats * len(SIZES)} random responses a cell, on definitive screening designs of 5 to "
        "30 factors, of which 2 to 6 act. Percent of studies that miss a factor with a total "
        f"index of {MATTERS:.0%} or more / that name an idle factor. Noise is in deviations of y.",
        ["response", *(f"noise {noise:g}" for noise in NOISES)],
    )
    columns = [errors(noise, repeats) for noise in NOISES]
    for name in columns[0]:
        table.add(name, *(f"{100 * c[name][0]:.0f} / {100 * c[name][1]:.0f}" for c in columns))
    return [table]

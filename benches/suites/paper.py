"""The table of Jin, Chen and Sudjianto (2003): four algorithms at equal numbers of exchanges."""

from __future__ import annotations

import functools
from concurrent.futures import ThreadPoolExecutor

import numpy as np
from scipy.spatial.distance import pdist

import evenfill as ef
from harness import Options, Table, at_most

# n, d, exchanges, and the paper's means for ESE, SA and CP.
PUBLISHED = [
    (12, 4, 286_000, 0.8384, 0.8569, 0.8581),
    (12, 4, 520_000, 0.8362, 0.8505, 0.8546),
    (25, 4, 1_416_000, 1.1051, 1.1205, 1.1495),
    (25, 4, 2_724_000, 1.0989, 1.1149, 1.1455),
    (50, 5, 60_000, 1.0486, None, 1.1564),
    (50, 5, 400_000, 1.0076, None, 1.0420),
    (50, 5, 1_945_000, 0.9850, None, 1.0311),
    (100, 10, 280_000, 0.4562, None, 0.5381),
    (100, 10, 500_000, 0.4525, None, 0.5059),
    (100, 10, 2_500_000, 0.4440, None, 0.4660),
]
RIVALS = ("sa", "ta", "cp")


def phi_50(n: int, d: int, exchanges: int, method: str, seed: int) -> float:
    points = ef.optimal_lhs(
        n,
        d,
        criterion=ef.PhiP(p=50, t=1),
        placement="edges",
        method=method,
        exchanges=exchanges,
        restarts=1,
        workers=1,
        rng=seed,
    )
    return float(np.sum(pdist(points, "cityblock") ** -50.0) ** (1 / 50))


def sample(n: int, d: int, exchanges: int, method: str, seeds: int) -> np.ndarray:
    # Nothing is timed here, so the seeds may share the cores.
    with ThreadPoolExecutor() as pool:
        call = functools.partial(phi_50, n, d, exchanges, method)
        return np.array(list(pool.map(call, range(seeds))))


def standard_error(values: np.ndarray) -> float:
    return float(values.std(ddof=1) / np.sqrt(len(values)))


def verdict(ese: np.ndarray, rival: np.ndarray) -> str:
    gap = rival.mean() - ese.mean()
    if abs(gap) <= 2 * np.hypot(standard_error(ese), standard_error(rival)):
        return "level"
    return "ESE wins" if gap > 0 else "**ESE loses**"


def run(options: Options) -> list[Table]:
    reproduced = Table(
        "ESE against the paper's means",
        'phi_p with p = 50, t = 1 and `placement="edges"`; `method="ese", restarts=1`. '
        "Means (standard deviations) of 100 seeds, 20 at 100 x 10. Lower is better.",
        ["n x d", "Exchanges", "Paper", "evenfill", "Above the paper, %"],
    )
    compared = Table(
        "ESE against SA, TA and CP at equal exchanges",
        "The same criterion. SA, TA and CP are means of 20 seeds; `level` is a gap to ESE within "
        "two standard errors. The paper's CP had about as many exchanges, not exactly as many.",
        ["n x d", "Exchanges", "ESE", "SA", "TA", "CP", "Paper's SA", "Paper's CP"],
    )
    for n, d, exchanges, paper, *paper_rivals in PUBLISHED[::4] if options.quick else PUBLISHED:
        seeds, rival_seeds = (2, 2) if options.quick else (20 if n == 100 else 100, 20)
        ese = sample(n, d, exchanges, "ese", seeds)
        rivals = [sample(n, d, exchanges, method, rival_seeds) for method in RIVALS]
        reproduced.add(
            f"{n} x {d}",
            exchanges,
            f"{paper:.4f}",
            f"{ese.mean():.4f} ({ese.std(ddof=1):.4f})",
            at_most(100 * (ese.mean() / paper - 1), 0.5, "+.2f"),
        )
        compared.add(
            f"{n} x {d}",
            exchanges,
            f"{ese.mean():.4f}",
            *(f"{rival.mean():.4f}, {verdict(ese, rival)}" for rival in rivals),
            *(mean and f"{mean:.4f}" for mean in paper_rivals),
        )
    return [reproduced, compared]

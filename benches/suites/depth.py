"""The estimated L2 depth against SciPy's `cdist`, and what the Depth-Design gains."""

from __future__ import annotations

import statistics
from functools import partial

import numpy as np
from scipy import stats
from scipy.spatial.distance import cdist

import evenfill as ef
from harness import Options, Table, at_least, at_most, below, duration, median_time, peak_memory


def run(options: Options) -> list[Table]:
    n = 20_000 if options.quick else 150_000
    return [_speed(n, 1 if options.quick else 3), _memory(n), _quality(1 if options.quick else 5)]


def _speed(n: int, repeats: int) -> Table:
    rng = np.random.default_rng(0)
    points, reference = rng.gamma(2, size=(n, 50)), rng.gamma(2, size=(1_000, 50))
    whitening = np.linalg.cholesky(np.linalg.inv(np.cov(reference.T)))
    white, white_reference = points @ whitening, reference @ whitening

    def scipy_depth() -> np.ndarray:
        # In pieces: faster than one matrix of n x 1,000, which would not stay in the cache.
        pieces = np.array_split(white, n // 500)
        return 1 / (1 + np.concatenate([cdist(p, white_reference).mean(axis=1) for p in pieces]))

    np.testing.assert_allclose(ef.l2_depth(points, reference), scipy_depth(), rtol=1e-10)
    peer = median_time(scipy_depth, repeats, warm_up=False)
    table = Table(
        f"Estimated depth of {n:,} points in 50 dimensions",
        f"Against 1,000 reference points; the median of {repeats}. Our time includes the checks "
        "and the whitening, and `cdist` gets whitened points.",
        ["threads", "`l2_depth`", "`cdist`", "times as fast"],
    )
    for label, workers in (("1", 1), ("all", None)):
        call = partial(ef.l2_depth, points, reference, workers=workers)
        ours = median_time(call, repeats, warm_up=False)
        table.add(label, duration(ours), duration(peer), at_least(peer / ours, 3))
    return table


def _memory(n: int) -> Table:
    table = Table(
        "Memory of the estimated depth",
        "Peak resident memory that the call adds, in 50 dimensions.",
        ["points", "reference", "input, MB", "all distances, MB", "added, MB", "added / input"],
    )
    for rows, references in ((n, 1_000), (n, 2_000), (2 * n, 1_000)):
        setup = (
            f"x = np.random.default_rng(0).normal(size=({rows}, 50)); ef.l2_depth(x[:9], x[:99])"
        )
        added = peak_memory(f"ef.l2_depth(x, x[:{references}])", setup).added
        size = rows * 50 * 8
        matrix = rows * references * 8
        table.add(rows, references, size / 1e6, matrix / 1e6, added / 1e6, at_most(added / size, 2))
    return table


def _quality(seeds: int) -> Table:
    correlation = 0.7 ** np.abs(np.subtract.outer(range(10), range(10)))
    normal = stats.multivariate_normal(np.zeros(10), correlation)
    table = Table(
        "Representing a correlated normal distribution",
        f"10 dimensions with correlations 0.7^|i - j|; medians of {seeds} seeds. The margins' "
        "error is the largest Kolmogorov distance, the correlations' the largest difference.",
        ["design", "runs", "`depth_rmse`", "margins", "correlations"],
    )
    latin = partial(ef.depth_design, latin=True)
    for name, make, n, bound in (
        ("`dependent_lhs`", ef.dependent_lhs, 25, None),
        ("`dependent_lhs`", ef.dependent_lhs, 100, None),
        ("`dependent_lhs`", ef.dependent_lhs, 500, None),
        ("`depth_design`", ef.depth_design, 25, 0.005),
        ("`depth_design`", ef.depth_design, 100, None),
        ("`depth_design(latin=True)`", latin, 25, None),
        ("`depth_design(latin=True)`", latin, 100, 0.003),
    ):
        errors = [
            (
                ef.depth_rmse(points, normal),
                max(stats.kstest(column, "norm").statistic for column in points.T),
                np.abs(np.corrcoef(points.T) - correlation).max(),
            )
            for points in (make(n, normal, rng=seed) for seed in range(seeds))
        ]
        depth, *others = (float(statistics.median(kind)) for kind in zip(*errors, strict=True))
        table.add(name, n, depth if bound is None else below(depth, bound), *others)
    return table

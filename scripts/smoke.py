"""Makes designs with an installed evenfill. Run it with that environment's Python."""

import subprocess
import sysconfig
from pathlib import Path

import evenfill as ef

package = Path(ef.__file__).resolve().parent
assert package.is_relative_to(Path(sysconfig.get_path("platlib")).resolve()), package
for name in ("py.typed", "_core/__init__.pyi"):
    assert (package / name).is_file(), f"{name} was not installed"

points = ef.optimal_lhs(20, 3, rng=0)
assert points.shape == (20, 3) and ef.metrics.is_latin(points)
assert ef.metrics.min_distance(points) > ef.metrics.min_distance(ef.lhs(20, 3, rng=0))

# A normal factor loads SciPy, so this fails if the dependency was not installed.
space = ef.Space({"load": ef.Normal(100, 15), "layers": ef.Integer(1, 4)})
assert sorted(ef.design(space, 8, rng=0)["layers"]) == [1, 1, 2, 2, 3, 3, 4, 4]

command = Path(sysconfig.get_path("scripts"), "evenfill")
table = subprocess.check_output([command, "lhs", "5", "2", "--seed", "0"], text=True)
assert len(table.splitlines()) == 6, table

print(f"evenfill {ef.__version__} works from {package}")

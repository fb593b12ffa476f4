"""Writes pickles2/ and tables/steps.csv. They are version 0.2.0's: never rewrite them.

With that version installed: `PYTHONPATH=tests python -m released.write2`.
"""

import json
import pickle
from pathlib import Path

from evenfill._cli import main
from released.objects2 import MODELS, OBJECTS, observe

HERE = Path(__file__).parent

if __name__ == "__main__":
    lines = []
    for name, make in (OBJECTS | MODELS).items():
        stored = pickle.dumps(make(), protocol=4)
        (HERE / "pickles2" / f"{name}.pickle").write_bytes(stored)
        lines.append(f"{json.dumps(name)}: {json.dumps(observe(pickle.loads(stored)))}")
    (HERE / "pickles2" / "observed.json").write_text("{\n" + ",\n".join(lines) + "\n}\n")
    factors, runs = (str(HERE / "tables" / name) for name in ("steps-factors.csv", "steps.csv"))
    main(["design", factors, "-n", "8", "--seed", "0", "-o", runs, "--force"])

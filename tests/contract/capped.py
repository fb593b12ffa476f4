"""Run as a program: make each oversized request in 2 GB of address space, and print its end."""

import json
import resource
import time

from contract.cases import CASES

CAP = 2 * 2**30

# Within the limits, but their results alone are past the cap.
TOO_BIG_FOR_THE_CAP = {
    name: {"n": 10**8, "d": 4} for name in ("monte_carlo", "lhs", "halton", "hammersley", "sobol")
}
TOO_BIG_FOR_THE_CAP |= {
    "stratified": {"bins": [100] * 4},
    "full_factorial": {"levels": [100] * 4},
    "orthogonal_array": {"q": 9973, "d": 4},
    "oa_sample": {"q": 9973, "d": 4},
}


def attempt(name, label, changes):
    start, error = time.process_time(), None
    try:
        CASES[name](**changes)
    except Exception as caught:
        error = caught
    kinds = [kind.__name__ for kind in type(error).__mro__]
    print(json.dumps([name, label, kinds, str(error), time.process_time() - start]), flush=True)


if __name__ == "__main__":
    resource.setrlimit(resource.RLIMIT_AS, (CAP, CAP))
    for name, case in CASES.items():
        attempt(name, "ordinary", {})
        for index, changes in enumerate(case.huge):
            attempt(name, index, changes)
        if name in TOO_BIG_FOR_THE_CAP:
            attempt(name, "within limits", TOO_BIG_FOR_THE_CAP[name])

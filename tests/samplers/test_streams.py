"""A seed must give these values in every version. If one changes, mend the code, not the test."""

import evenfill as ef


def test_monte_carlo_keeps_its_stream():
    last = ef.monte_carlo(6000, 3, rng=0)[-1]
    assert last.tolist() == [0.8841390458029857, 0.38580498918555495, 0.3316970316491491]


def test_stratified_keeps_its_stream():
    assert ef.stratified([3, 2], rng=0)[-1].tolist() == [0.706328795368777, 0.9981504419419467]


def test_halton_keeps_its_stream():
    last = ef.halton(5, 3, start=10**6, rng=0)[-1]
    assert last.tolist() == [0.9320814709698081, 0.5927054500873392, 0.3368614813403679]


def test_hammersley_keeps_its_stream():
    last = ef.hammersley(5, 3, scramble=True, rng=0)[-1]
    assert last.tolist() == [0.8154202102100255, 0.9252636532818198, 0.9400453554891932]

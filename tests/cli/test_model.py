"""suggest, and analyze for runs that are no screening design."""

import re
from pathlib import Path

import numpy as np
import pytest

import evenfill as ef

FACTORS = "name,low,high,type,values\na,0,1\nb,0,1\nk,1,3,integer\nc,,,,A|B\n"
SPACE = {"a": (0, 1), "b": (0, 1), "k": ef.Integer(1, 3), "c": ef.Categorical(["A", "B"])}
SUGGEST = "suggest runs.csv --factors f.csv --response y -n 3 --seed 0"
ANALYZE = "analyze runs.csv --response y"


@pytest.fixture(scope="module")
def study():
    """a has a variance of 3 and c of 1, so their indices are 0.75 and 0.25."""
    runs = ef.design(SPACE, 24, rng=0, effort=0.1)
    return runs, 6 * runs["a"] + 2 * (runs["c"] == "B")


def text(runs, y):
    rows = zip(runs, y, strict=True)
    return "run,a,b,k,c,y,seconds\n" + "".join(
        f"{k},{','.join(map(str, run.values()))},{value},{k * k}\n"
        for k, (run, value) in enumerate(rows, 1)
    )


@pytest.mark.parametrize("option", ["", " --factors f.csv"])
def test_any_runs_give_indices_and_a_mean(evenfill, study, option):
    outcome = evenfill(ANALYZE + " -o i.csv" + option, runs=text(*study), f=FACTORS)
    assert float(re.search(r"mean +(\S+)", outcome.out)[1]) == pytest.approx(4, abs=0.05)
    assert ("taken as factors, each uniform" in outcome.err) == (not option)
    indices = evenfill(ANALYZE + " -o -" + option)
    assert indices.out.startswith("factor,first,first_low,first_high,total,")
    assert [row["factor"] for row in indices.rows][:2] == ["a", "c"]
    assert indices.column("total") == pytest.approx([0.75, 0.25, 0, 0], abs=0.03)
    assert Path("i.csv").read_text() == indices.out


def test_a_label_in_another_case_is_the_same_category_and_run_numbers_are_no_factor(
    evenfill, study
):
    clean = text(*study)
    untidy = re.sub(r"(?m)^(\d+),", r"\1.0,", clean[::-1].replace(",B,", ",b,", 1)[::-1])
    outcome = evenfill(ANALYZE, runs=untidy)
    assert outcome.out == evenfill(ANALYZE, runs=clean).out
    assert "'b' counts as 'B' in 'c'" in outcome.err


def test_a_poor_fit_says_so_wherever_its_numbers_go(evenfill, study):
    runs, y = study[0], np.random.default_rng(0).normal(size=24)
    (doubt, *_) = ef.fit(runs, y, space=ef.Space(SPACE)).notes
    assert doubt in evenfill(ANALYZE + " --factors f.csv", runs=text(runs, y), f=FACTORS).out
    assert doubt in evenfill(ANALYZE + " --factors f.csv -o - -q").err
    assert doubt in evenfill(SUGGEST + " -q").err


def test_dependent_factors_get_a_mean_and_the_reason_for_no_indices(evenfill, study):
    line = ANALYZE + " --factors f.csv --constraint 'a <= b'"
    out = evenfill(line, runs=text(*study), f=FACTORS).out
    assert float(re.search(r"mean +(\S+)", out)[1]) == pytest.approx(3, abs=0.05)
    assert "constraints" in out
    assert "no indices" in evenfill(line + " -o i.csv").refusal


def test_screening_runs_with_more_runs_after_them_are_modelled(evenfill):
    x = np.vstack([ef.definitive_screening(4), 2 * ef.lhs(3, 4, rng=0) - 1])
    np.savetxt("runs.csv", np.c_[x, 2 * x[:, 2] + x[:, 0]], header="a b c d y")
    assert evenfill(ANALYZE + " -o -").column("first") == pytest.approx([0.8, 0.2, 0, 0], abs=0.02)
    assert "as in 'evenfill screen'" in evenfill(ANALYZE + " --method forward").refusal


def test_suggest_adds_the_runs_of_the_library_around_failed_and_pending_ones(evenfill, study):
    runs, y = study
    old = text(runs, ["failed", *y[1:-2], "", ""])
    assert evenfill(SUGGEST + " -o runs.csv", runs=old, f=FACTORS).status == 0
    grown = Path("runs.csv").read_text()
    assert grown.startswith(old)
    new = ef.fit(runs[:-2], [np.nan, *y[1:-2]]).suggest(3, pending=runs[-2:], rng=0)
    cells = np.array([row.split(",") for row in grown[len(old) :].split()]).T.tolist()
    assert cells[0] == ["25", "26", "27"]
    np.testing.assert_allclose(np.array(cells[1:4], float).T, new.to_numpy()[:, :3], atol=1e-4)
    assert cells[4:] == [list(new["c"]), [""] * 3, [""] * 3]
    assert max(map(len, cells[1] + cells[2])) < 10


def test_suggested_runs_meet_the_constraints(evenfill, study):
    outcome = evenfill(SUGGEST + " --constraint 'a + b = 0.5'", runs=text(*study), f=FACTORS)
    assert (outcome.column("a") + outcome.column("b"))[24:] == pytest.approx([0.5] * 3)


def test_runs_outside_a_narrowed_range_still_teach_the_model(evenfill, study):
    outcome = evenfill(SUGGEST, runs=text(*study), f=FACTORS.replace("a,0,1", "a,0,0.5"))
    assert re.search(r"warning: runs\.csv, row \d+: 12 of 24 runs", outcome.err)
    assert outcome.column("a")[24:].max() <= 0.5


@pytest.mark.parametrize("option", ["", " --factors f.csv --constraint 'a <= b'"])
def test_a_model_is_drawn_with_or_without_indices(evenfill, study, option):
    assert evenfill(ANALYZE + " --plot a.png" + option, runs=text(*study), f=FACTORS).status == 0
    assert Path("a.png").read_bytes().startswith(b"\x89PNG")


def test_suggest_needs_a_response_with_numbers(evenfill, study):
    assert "holds no number" in evenfill(SUGGEST, runs=text(study[0], [""] * 24), f=FACTORS).refusal
    few = text(study[0], [1, 2] + [""] * 22)
    assert "2 different runs have a number under 'y'" in evenfill(SUGGEST, runs=few).refusal


def test_runs_that_were_added_between_blanks_are_under_way_and_not_failed(evenfill, study):
    table = text(study[0], [*study[1][:-2], "", ""])
    expected = evenfill(SUGGEST, runs=table, f=FACTORS).column("a")
    outcome = evenfill(SUGGEST + " -o out.tsv", runs=table.replace(",,", ",NaN,").replace(",", " "))
    assert "failed" not in outcome.err
    assert np.array_equal(np.loadtxt("out.tsv", skiprows=1, usecols=1), expected)


def test_an_integer_factor_with_a_value_per_run_is_no_run_number(evenfill):
    runs = ef.design({"a": (0, 1), "k": ef.Integer(1, 12)}, 12, rng=0, effort=0.1)
    np.savetxt("runs.csv", np.c_[runs, runs["k"]], fmt="%g", header="a k y")
    assert [row["factor"] for row in evenfill(ANALYZE + " -o -").rows] == ["k", "a"]


def test_another_response_among_the_factors_is_warned_of(evenfill):
    x = ef.lhs(12, 2, rng=0)
    np.savetxt("runs.csv", np.c_[x, x @ [2, 1], x @ [1, 1] + x[:, 0] ** 2], header="a b z y")
    assert "warning: 'a', 'b', 'z' depend on each other" in evenfill(ANALYZE + " -q").err
    assert evenfill(ANALYZE + " -q --ignore z").err == ""


@pytest.mark.parametrize(
    "options", ["--method model --alpha 0.1", "--method contrast --constraint 'a <= b'"]
)
def test_options_for_screening_are_not_passed_over_by_the_model(evenfill, options):
    assert "are for screening runs" in evenfill(f"{ANALYZE} {options}").refusal


def test_a_run_that_may_be_meant_as_a_comment_gets_a_note(evenfill, study):
    table = text(*study).replace("\n2,", "\n# 2,")
    line = "score runs.csv --factors f.csv"
    assert "row 3: read as a run" in evenfill(line, runs=table, f=FACTORS).err

"""Constraints, correlations, steps, conditions and candidates."""

import itertools
from collections import Counter

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats
from scipy.spatial.distance import cdist, pdist

import evenfill as ef
from evenfill._cli.constraints import parse_constraint

DESIGN = "design factors.csv -n {} --seed 0 --effort 0.2"
ABC = "name,low,high\na,0,10\nb,0,10\nc,0,10\n"
LEARNER = """\
name,low,high,distribution,values,when
learner,,,,bayes|svm|tree
cost,0.1,10,loguniform,,learner=svm
kernel,,,,none|rbf,learner = SVM
width,1,2,,,learner=svm & kernel=rbf
depth,1,9,integer,,learner=tree
"""


def table(count, cells, header="low,high"):
    names = [f"x{k}" for k in range(count)]
    return names, f"name,{header}\n" + "".join(f"{name},{cells}\n" for name in names)


def grown(evenfill, factors, *constraints, first=12, more=8):
    """A design, and then more runs beside it."""
    options = "".join(f" --constraint '{text}'" for text in constraints)
    start = evenfill(DESIGN.format(first) + options, factors=factors)
    assert len(start.rows) == first
    outcome = evenfill(DESIGN.format(more) + options + " --existing runs.csv", runs=start.out)
    assert outcome.rows[:first] == start.rows
    assert len({tuple(row.values()) for row in outcome.rows}) == first + more
    assert outcome.err == ""
    return outcome


def matrix(outcome, names):
    return np.column_stack([outcome.column(name) for name in names])


def test_a_small_corner_is_filled(evenfill):
    names, factors = table(10, "0,1")
    assert (
        matrix(grown(evenfill, factors, "+".join(names) + " <= 1"), names).sum(1).max() <= 1 + 1e-9
    )


@pytest.mark.parametrize(("sign", "gap"), [("<=", 0), ("<", 1)])
def test_integers_rise(evenfill, sign, gap):
    names, factors = table(10, "200,8000,integer", "low,high,type")
    assert np.diff(matrix(grown(evenfill, factors, sign.join(names)), names)).min() >= gap


def test_totals_are_exact(evenfill):
    factors = "name,low,high\nfree,0,1\na,200,450\nb,50,450\nc,0,450\nd,0,10\ne,0,10\n"
    outcome = grown(evenfill, factors, "a + b + c = 450", "d == 10 - e")
    assert matrix(outcome, "abc").sum(1) == pytest.approx(450, rel=1e-9)
    assert matrix(outcome, "de").sum(1) == pytest.approx(10, rel=1e-9)
    assert sorted((outcome.column("free")[:12] * 12).astype(int)) == list(range(12))


def test_shares_stay_on_their_grid(evenfill):
    names, factors = table(9, "0,1,0.05", "low,high,step")
    outcome = grown(evenfill, factors, "+".join(names) + " = 1")
    assert {cell for row in outcome.rows for cell in row.values()} <= {
        str(k / 20) for k in range(21)
    }
    assert set((matrix(outcome, names) * 20).round().sum(1)) == {20}


def test_at_most_two_shares_cover_every_edge(evenfill):
    names, factors = table(4, "0,1")
    x = matrix(
        grown(evenfill, factors, "+".join(names) + "=1", "at most 2 of " + ", ".join(names)), names
    )
    used = {tuple(np.flatnonzero(run)) for run in x}
    assert {edge for edge in used if len(edge) > 1} == set(itertools.combinations(range(4), 2))
    assert x.sum(1) == pytest.approx(1)


def test_few_of_many_factors_are_used_in_a_run_and_all_in_turn(evenfill):
    names, factors = table(50, "0,1")
    used = matrix(grown(evenfill, factors, "at most 5 of " + ",".join(names)), names) != 0
    assert used.sum(axis=1).max() <= 5
    assert used.any(axis=0).all()


def test_inactive_cells_are_empty_and_are_read_back(evenfill):
    outcome = grown(evenfill, LEARNER)
    filled = Counter(" ".join(name for name in row if row[name]) for row in outcome.rows)
    assert set(filled) == {
        "learner",
        "learner depth",
        "learner cost kernel",
        "learner cost kernel width",
    }
    assert all(row["depth"].isdecimal() for row in outcome.rows if row["learner"] == "tree")
    as_r = "".join(
        ",".join(cell or "NA" for cell in line.split(",")) + "\n" for line in outcome.out.split()
    )
    score = "score runs.csv --factors factors.csv"
    assert evenfill(score, runs=as_r) == evenfill(score, runs=outcome.out)
    assert evenfill(score).status == 0


@pytest.mark.parametrize("cell", ["0|3..5", "0 | 3 to 5", "0|3-5"])
def test_a_factor_is_zero_or_in_a_range(evenfill, cell):
    x = grown(
        evenfill, f"name,low,high,type,values,weights\na,0,1\nx,,,one of,{cell},1|3\n"
    ).column("x")
    assert (x == 0).sum() == 5
    assert ((x >= 3) & (x <= 5)).sum() == 15


def test_runs_outside_a_narrowed_range_are_kept_and_counted_even_when_quiet(evenfill):
    old = evenfill(DESIGN.format(20), factors=ABC).out
    narrow = ABC.replace("a,0,10", "a,0,3")
    outcome = evenfill(DESIGN.format(10) + " --existing runs.csv -q", factors=narrow, runs=old)
    assert outcome.out.startswith(old)
    assert outcome.err.startswith("evenfill: warning: 14 ")
    assert outcome.err.count("\n") == 1
    new = outcome.column("a")[20:]
    assert new.min() < 0.6 and 2.4 < new.max() <= 3


def test_a_constraint_holds_with_the_factors_that_do_not_vary(evenfill):
    outcome = evenfill(DESIGN.format(6) + " --vary a,b --constraint 'a + b + c = 8'", factors=ABC)
    assert set(outcome.column("c")) == {5}
    assert matrix(outcome, "ab").sum(1) == pytest.approx(3)


NAMES = {name: ef.Uniform(0, 1) for name in ["a", "b", "wall thickness", "a-b", "T (K)"]}


@pytest.mark.parametrize(
    ("text", "holds"),
    [
        ("2a + 0.5(b - 1) ≥ 1e-1", lambda a, b, w, d, t: 2 * a + 0.5 * (b - 1) >= 0.1),
        ("0.2 < A <= b/2 + .1", lambda a, b, w, d, t: (a > 0.2) & (a <= b / 2 + 0.1)),
        ("wall thickness >= a-b >= T (K)", lambda a, b, w, d, t: (w >= d) & (d >= t)),
        ("-(a - b)*3 <= wall_thickness", lambda a, b, w, d, t: -(a - b) * 3 <= w),
    ],
)
def test_a_constraint_means_what_it_says(text, holds):
    x = np.random.default_rng(0).random((300, 5))
    space = ef.Space(NAMES, constraints=parse_constraint(text, NAMES))
    assert np.array_equal(space.feasible(x), holds(*x.T))


@settings(derandomize=True, deadline=None, database=None, max_examples=300)
@given(st.lists(st.sampled_from([*"ab+-*/()<>=0. ", "<=", "1e999", "at most 1 of "])).map("".join))
def test_any_text_is_a_constraint_or_a_clear_error(text):
    try:
        assert parse_constraint(text, NAMES)
    except ValueError as error:
        assert str(error).startswith(f"--constraint {text!r}: ")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("a * b <= 1", "only linear"),
        ("a / b <= 1", "multiply both sides"),
        ("a + z <= 1", "has 'z'; choose from"),
        ("a + b", "it ends too soon"),
        ("a <= 0,5", "',' is not expected"),
        ("a <= 1 000", "'000' is not expected"),
        ("print(a) <= 1", "has 'print'"),
        ("(" * 500 + "a", "brackets"),
    ],
    ids=lambda value: value[:20],
)
def test_a_bad_constraint_is_refused_with_its_cause(evenfill, text, message):
    assert message in evenfill(DESIGN.format(3) + f" --constraint '{text}'", factors=ABC).refusal


def test_a_loose_spelling_of_two_names_is_refused(evenfill):
    factors = "name,low,high\nT_1,0,1\nb,0,1\nt1,0,1\n"
    line = DESIGN.format(3) + " --constraint 'T1 <= 0.5'"
    assert "choose from 'T_1', 't1'" in evenfill(line, factors=factors).refusal
    assert evenfill(line.replace("T1", "T_1")).column("T_1").max() <= 0.5


def test_constraints_that_contradict_each_other_are_quoted(evenfill):
    texts = ["1 <= c <= 9", "a + b <= 3", "a >= b + 4"]
    line = DESIGN.format(3) + "".join(f" --constraint '{text}'" for text in texts)
    refusal = evenfill(line, factors=ABC).refusal
    assert [text in refusal for text in texts] == [False, True, True]


@pytest.mark.parametrize(
    "text",
    [
        ",a,b,c\na,1,0,0.7\nb,0,1,0\nc,0.7,0,1\n",
        "name;c;A\nC;1\na;0,7;1\n",
        "c,,a,remark\n0.7,a,1,sure\n1,c,0.7,\n",
        ",a,c\na,1,NA\nc,0.7,1\n",
        "x;y;r\na;c;0,7\na;b;0,0\n",
        "x\ty\tr\na\tc\t0,7\na\tb\t0,0\n",
        "r,p,x,y\n0.7,0.01,a,c\n",
        "a c\n1 0.7\n0.7 1\n",
        "factor1,factor2,correlation\nc,a,0.7\n",
        ",x,y,rho\n0,a,c,0.7\n1,a,b,0\n",
    ],
)
def test_correlations_are_read_by_name(evenfill, text):
    x = matrix(evenfill(DESIGN.format(30) + " --correlation r.csv", factors=ABC, r=text), "abc")
    target = np.array([[1, 0, 0.7], [0, 1, 0], [0.7, 0, 1]])
    assert stats.spearmanr(x).statistic == pytest.approx(target, abs=0.03)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (",a,b\na,1,0.5\nb,0.4,1\n", "r.csv, row 3: 'a' and 'b' have 0.4; it must be 0.5"),
        (",a,b\na,0.5,0\nb,0,1\n", "row 2: 'a' and 'a' have 0.5; it must be 1"),
        ("x,y,r\na,b,70\n", "row 2: 'a' and 'b' have 70; it must lie from -1 to 1"),
        ("x,y,r\na,b,0.1\na,z,0.5\n", "row 3: the table has 'z'"),
        ("a,b,0.5\nb,c,0.5\n", "row 1: this is no header"),
        ("x,y,r\na,b,NaN\nb,c,0.5\n", "row 2: 'r' is 'NaN', not a number"),
        ("x,y,correlation\na,b,\nb,c,0.5\n", "row 2: 'correlation' is empty"),
        ("x,y,r\na,b,0.9\nb,c,0.9\na,c,-0.9\n", "correlation"),
    ],
)
def test_a_bad_correlation_is_refused_with_its_cause(evenfill, text, message):
    line = DESIGN.format(5) + " --correlation r.csv"
    assert message in evenfill(line, factors=ABC, r=text).refusal


def test_select_writes_well_spread_rows_as_they_were(evenfill):
    x = (np.random.default_rng(0).random((200, 2)) ** 3).round(4)
    lines = [f"S{k},{a:.4f},{b:.4f},{'AB'[k % 10 == 0]}" for k, (a, b) in enumerate(x)]
    text = "\n".join(["sample,a,b,kind", *lines])
    first = evenfill("select c.csv -n 10 --seed 0", c=text)
    assert "not taken as factors: 'sample'" in first.err
    assert "'kind' has 2" in first.err
    assert set(first.out.split()[1:]) < set(lines)
    columns = {"a": x[:, 0], "b": x[:, 1], "kind": [line[-1] for line in lines]}
    assert [row["sample"] for row in first.rows] == [
        f"S{k}" for k in sorted(ef.select(columns, 10, rng=0))
    ]

    old = evenfill("select c.csv -n 6 --seed 0 --ignore kind")
    done = "y,B,a\n" + "".join(f"1,{row['b']},{row['a']}\n" for row in old.rows)
    new = matrix(
        evenfill("select c.csv -n 4 --ignore kind --seed 0 --existing d.csv", d=done), "ab"
    )
    assert len(new) == 4
    assert min(cdist(new, matrix(old, "ab")).min(), pdist(new).min()) > 0.2
    assert "no column is named 'kind'" in evenfill("select c.csv -n 4 --existing d.csv").refusal


def test_a_candidate_without_a_number_is_pointed_out(evenfill):
    outcome = evenfill("select c.csv -n 2", c="a,b\n0.1,5\n,7\n0.9,6\n")
    assert "c.csv, row 3: 'a' has no number" in outcome.err

"""Goals, limits, several responses, predictions and the report."""

import re
from html.parser import HTMLParser
from pathlib import Path

import numpy as np
import pytest
from scipy import stats

import evenfill as ef

FACTORS = "name,low,high\nw,0.1,4\nh,0.1,4\n"
X = 0.1 + 3.9 * ef.sobol(16, 2, rng=0)
SUGGEST = "suggest runs.csv --factors f.csv --seed 0 "
ANALYZE = "analyze runs.csv --factors f.csv "


def table(**columns):
    rows = zip(*columns.values(), strict=True)
    return "\n".join([",".join(columns), *(",".join(map(str, row)) for row in rows), ""])


def beams(x=X, **changed):
    w, h = np.transpose(x)
    return table(**{"w": w, "h": h, "cost": w + h, "area": w * h} | changed)


def figure(text, label):
    return float(re.search(rf"{label} +(\S+?)%?\s", text)[1])


@pytest.mark.parametrize("seed", [0, 11, 14])
def test_a_loop_through_files_ends_at_the_optimum_on_a_limit_in_short_numbers(evenfill, seed):
    x, goal = 0.1 + 3.9 * ef.sobol(16, 2, rng=seed), "--minimize cost --limit 'area >= 1'"
    for batch in range(3):
        outcome = evenfill(SUGGEST + goal + " -n 3", runs=beams(x), f=FACTORS)
        x = np.c_[outcome.column("w"), outcome.column("h")]
        assert batch or np.median([len(row["w"]) for row in outcome.rows[-3:]]) <= 10
    cost = np.where(x.prod(axis=1) >= 1, x.sum(axis=1), np.inf)
    assert cost.min() < 2.005
    out = evenfill(ANALYZE + goal, runs=beams(x)).out
    assert f"the best run within the limits is in row {cost.argmin() + 2}, " in out


def test_a_narrow_range_far_from_zero_gets_the_digits_that_it_needs(evenfill):
    files = {"runs": beams(w=273 + X[:, 0]), "f": FACTORS.replace("w,0.1,4", "w,273.1,277")}
    new = evenfill(SUGGEST + "--response area -n 8", **files).rows[16:]
    assert 6 <= max(len(row["w"]) for row in new) <= 10


def test_near_gives_the_runs_of_the_library(evenfill):
    outcome = evenfill(SUGGEST + "--near 'area = 2' -n 2", runs=beams(), f=FACTORS)
    models = ef.fit(X, {"area": X.prod(axis=1)}, space={"w": (0.1, 4), "h": (0.1, 4)})
    new = np.c_[outcome.column("w"), outcome.column("h")][16:]
    np.testing.assert_allclose(new, models.suggest(2, near={"area": 2}, rng=0), atol=4e-4)


def test_a_front_is_listed_by_the_rows_of_the_file(evenfill):
    cost, area = X.sum(axis=1), X.prod(axis=1)
    runs = "A title\n" + beams(cost=["", *cost[1:]], area=["", *area[1:]])
    out = evenfill(ANALYZE + "--minimize cost --maximize area", runs=runs, f=FACTORS).out
    front = [k for k in range(1, 16) if not ((cost < cost[k]) & (area > area[k]))[1:].any()]
    listed = re.findall(r"(?m)^(\d+) ", out.partition("are on the front")[2])
    assert list(map(int, listed)) == [k + 3 for k in sorted(front, key=cost.__getitem__)]


def test_limits_give_their_probability_and_may_leave_no_run(evenfill):
    out = evenfill(ANALYZE + "--limit '2 <= cost <= 4.1'", runs=beams(), f=FACTORS).out
    share = 0.5 - (1.8 / 3.9) ** 2 / 2
    assert figure(out, "2 <= cost <= 4.1 is") == pytest.approx(share, abs=0.005)
    assert "no run is within" in evenfill(ANALYZE + "--maximize area --limit 'cost < 0.3'").out


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("", "name a column"),
        ("--minimize mass", "'mass'"),
        ("--minimize w", "'w' is a factor"),
        ("--minimize cost --maximize COST", "both name 'cost'"),
        ("--limit 'area <= 1' --limit 'area >= 2'", "at least 2 and at most 1"),
        ("--limit 'mass <= 1'", "'mass'"),
        ("--limit 'area <= cost'", "one response with a number"),
        ("--limit 'area = 1'", "one response with a number"),
        ("--limit 'area <= 13,600'", "write it as stress <= 13600"),
        ("--limit 'area <= 1e999'", "no finite bound"),
        ("--limit 'area <= max(1, 2)'", "--limit"),
        ("--near 'area <= 1'", "write it as stress = 13600"),
        ("--near 'area = 1' --minimize cost", "a goal of its own"),
    ],
)
def test_a_goal_that_names_no_response_or_contradicts_itself_is_refused(evenfill, options, message):
    assert message in evenfill(SUGGEST + "-n 1 " + options, runs=beams(), f=FACTORS).refusal


def test_a_limit_may_be_turned_round_and_name_a_column_without_its_unit(evenfill):
    runs = beams().replace("cost", "net cost (EUR)")
    out = evenfill(ANALYZE + "--limit '-3 < -net cost'", runs=runs, f=FACTORS).out
    assert "probability of net cost (EUR) <= 3 is" in out


def test_a_slip_is_named_by_its_row_with_the_expected_value_and_the_way_out(evenfill):
    cost = list(np.round(7000 + 100 * X.sum(axis=1), 1))
    right, cost[9], cost[2] = cost[9], round(10 * cost[9]), ""
    for line in ANALYZE + "--response cost", SUGGEST + "--response cost -n 1 -q":
        outcome = evenfill(line, runs=beams(cost=cost), f=FACTORS)
        said = re.search(
            rf"row 11 is {cost[9]}, .* predict ([\d.]+)\. .*NaN", outcome.out + outcome.err
        )
        assert float(said[1]) == pytest.approx(right, abs=1)


def test_a_response_that_some_runs_lack_takes_none_from_another(evenfill):
    area = ["", "failed", *X.prod(axis=1)[2:]]
    line = ANALYZE + "--response cost,area --report r.html"
    both = evenfill(line, runs=beams(area=area), f=FACTORS).out
    assert "16 runs of 2 factors, 1 failed, 1 under way." in Path("r.html").read_text("utf-8")
    assert both.startswith("cost\n" + evenfill(ANALYZE + "--response cost").out)
    assert both.endswith("\narea\n" + evenfill(ANALYZE + "--response area").out)


def test_correlated_factors_get_shapley_effects_or_the_index_of_their_group(evenfill):
    x = stats.norm.ppf(ef.sobol(32, 3, rng=0))
    files = {
        "runs": table(a=x[:, 0], b=x[:, 1], c=x[:, 2], y=x.sum(axis=1)),
        "f": "name,type,mean,sd\na,normal,0,1\nb,normal,0,1\nc,normal,0,1\n",
        "r": "factor1,factor2,correlation\na,b,0.7\n",
    }
    line = ANALYZE + "--response y --correlation r.csv "
    r = 2 * np.sin(np.pi * 0.7 / 6)
    alone = 1 / (3 + 2 * r)
    shapley = evenfill(line + "-o -", **files).column("shapley")
    assert shapley == pytest.approx([(1 - alone) / 2] * 2 + [alone], abs=0.02)
    out = evenfill(line + "--group ab=a,b --quantile 0.999").out
    assert figure(out, "\nab") == pytest.approx(100 * (1 - alone), abs=2)
    assert figure(out, "99.9% quantile") == pytest.approx(3.09 / alone**0.5, rel=0.01)
    assert "tie" in evenfill(line + "--group ac=a,c").refusal
    assert "'d'" in evenfill(line + "--group ab=a,d").refusal


def test_figures_have_digits_down_to_the_deviation(evenfill):
    out = evenfill(ANALYZE + "--response cost", runs=beams(cost=1e12 + X[:, 0]), f=FACTORS).out
    assert figure(out, "mean") - 1e12 == pytest.approx(2.05, abs=0.01)


def test_true_and_false_are_one_and_zero(evenfill):
    passed = X[:, 0] > 2
    words = evenfill(
        ANALYZE + "--response cost", runs=beams(cost=np.where(passed, "TRUE", "FALSE")), f=FACTORS
    )
    assert words.status == 0
    assert words.out == evenfill(ANALYZE + "--response cost", runs=beams(cost=1 * passed)).out


def test_predict_writes_the_new_rows_with_predictions_in_their_own_style(evenfill):
    line = "predict runs.csv --factors f.csv --response cost --response area --at new.csv"
    outcome = evenfill(line, runs=beams(), f=FACTORS, new="id;h;w\n=p;1,5;2\nq;3;0,5\n")
    header, *rows = (row.split(";") for row in outcome.out.replace(",", ".").split())
    assert header[3:] == ["cost_predicted", "cost_stderr", "area_predicted", "area_stderr"]
    assert [row[:3] for row in rows] == [["'=p", "1.5", "2"], ["q", "3", "0.5"]]
    found = np.array([row[3:] for row in rows], float)
    np.testing.assert_allclose(found, [[3.5, 0, 3, 0], [3.5, 0, 1.5, 0]], atol=0.02)
    assert "new.csv, row 2: 1 of 2 runs" in evenfill(line + " --constraint 'w <= h'").err
    assert "new.csv, row 3" in evenfill(line, new="w,h\n1,1\n1,40\n").refusal
    assert "would replace" in evenfill(line + " -o runs.csv").refusal
    assert "already" in evenfill(line, new="w,h,cost_stderr\n1,1,0\n").refusal


class Page(HTMLParser):
    def __init__(self, path):
        super().__init__()
        self.tags, self.attributes, self.texts = set(), set(), []
        self.feed(Path(path).read_text("utf-8"))

    def handle_starttag(self, tag, attrs):
        self.tags.add(tag)
        self.attributes.update(name for name, _ in attrs)

    def handle_data(self, data):
        self.texts.append(data)


def test_the_report_says_each_direction_and_keeps_names_as_text(evenfill):
    name, labels = "<b>y</b>", ["<i>p", "q & 'r'"]
    space = dict.fromkeys(("up", "down", "hump", "idle"), (0, 1))
    runs = ef.design(space | {"<u>": ef.Categorical(labels)}, 40, rng=0, effort=0.1)
    y = 10 + runs["up"] - runs["down"] - 3 * (runs["hump"] - 0.4) ** 2 + (runs["<u>"] == labels[0])
    factors = "name,low,high,values\n" + "".join(f"{key},0,1\n" for key in space)
    files = {
        "runs": table(**runs.to_columns(), **{name: y}),
        "f": f"{factors}<u>,,,{'|'.join(labels)}\n",
    }
    line = ANALYZE + f"--maximize '{name}' --limit '{name} <= 11.5' --report "
    assert evenfill(line + "r.html", **files).status == 0
    page = Page("r.html")
    assert not page.tags & {"b", "i", "u", "script", "link", "img", "a"}
    assert not page.attributes & {"src", "href"}
    assert name in page.texts
    words = {page.texts[k - 3]: text for k, text in enumerate(page.texts) if k > 3}
    assert (words["up"], words["down"], words["idle"]) == ("rises", "falls", "flat")
    assert float(words["hump"].removeprefix("highest near ")) == pytest.approx(0.4, abs=0.03)
    assert words["<u>"] == f"lowest for {labels[1]}, highest for {labels[0]}"
    assert f"is in row {np.where(y <= 11.5, y, 0).argmax() + 2}, " in "".join(page.texts)
    assert "end the name in .html" in evenfill(line + "r.csv").refusal


@pytest.mark.parametrize(
    ("cost", "options"),
    [
        (np.full(16, 3.0), "--limit 'cost < 2'"),
        (1e300 * X[:, 0], ""),
        (1e-300 * X[:, 0], ""),
        (X[:, 0], "--constraint 'w <= h'"),
    ],
)
def test_the_report_of_an_odd_study_has_only_finite_numbers(evenfill, cost, options):
    line = ANALYZE + "--minimize cost --report r.html " + options
    assert evenfill(line, runs=beams(cost=cost), f=FACTORS).status == 0
    assert not re.search(r"\b(nan|inf)\b", Path("r.html").read_text("utf-8"))

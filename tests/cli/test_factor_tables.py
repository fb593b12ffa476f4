"""Factor tables in the layouts and spellings that people bring."""

import io

import numpy as np
import pytest
from scipy import stats

import evenfill as ef
from evenfill._placement import centroids

DESIGN = "design factors.csv -n 6 --seed 1"
MIDDLES = (np.arange(6) + 0.5) / 6


@pytest.mark.parametrize(
    "table",
    [
        "k 500 800\nscale -3.14 3.14\n",
        "Study\nk;500;800\nscale;-3,14;3,14\n",
        "k 500,0 800,0\nscale -3,14 3,14\n",
        "# my model\nk,500,800\nscale,-3.14,3.14\n",
        "k\t500\t800\tG1\tunif\nscale\t-3.14\t3.14\tG2\tunif\n",
        "k 500 800 # mA, at 20 C\nscale -3.14 3.14 #rad\n",
        "# name lower upper\nk 500 800\nscale -3.14 3.14\n",
        "name low high\nk 500 800 # mA\nscale -3.14 3.14 #rad\n",
        "name,low,high\nk,500,800 # mA, peak\nscale,-3.14,3.14,# rad\n",
        "name,low,high,type\nk,500,800,uniform # for now\nscale,-3.14,3.14 # rad\n",
        "Parameter,Min (mm),Max (mm)\nk,500,800\nscale,-3.14,3.14\n",
        "Factor,Low (-1),High (+1)\nk,500,800\nscale,-3.14,3.14\n",
        ",name,low,high\n0,k,500,800\n1,scale,-3.14,3.14\n",
        ",low,high\nk,500,800\nscale,-3.14,3.14\n",
        '"low" "high"\n"k" 500 800\n"scale" -3.14 3.14\n',
        "          low    high\nk      500.00  800.00\nscale   -3.14    3.14\n",
        "name,low,high,step,when,rate,Mean (N)\nk,500,800,mixing,May,3,7\nscale,-3.14,3.14\n",
    ],
)
def test_every_layout_gives_the_same_design(evenfill, table):
    clean = evenfill(DESIGN, factors="name,low,high\nk,500,800\nscale,-3.14,3.14\n")
    assert evenfill(DESIGN, factors=table).rows == clean.rows


@pytest.mark.parametrize(
    ("row", "distribution"),
    [
        ("10 20 G1 norm", stats.norm(10, 20)),
        ("1 0.5 NA lognorm", stats.lognorm(0.5, scale=np.e)),
        ("1 100 1 logunif", stats.loguniform(1, 100)),
        ("2 10 NA weibull", stats.weibull_min(2, scale=10)),
        ("4 0.25 NA triang", stats.triang(0.25, scale=4)),
        *((f"1 100 {group}", stats.uniform(1, 99)) for group in ("log", "1", "beta")),
    ],
)
def test_a_row_of_salib_means_what_it_does_there(evenfill, row, distribution):
    x = evenfill(DESIGN, factors=f"x {row}\n").column("x")
    cells = distribution.cdf(np.sort(x)) * 6
    assert cells == pytest.approx(MIDDLES * 6, abs=0.15)


@pytest.mark.parametrize(
    ("header", "row", "quantiles"),
    [
        ("mean", "exponential,4", stats.expon(scale=4).ppf),
        ("rate", "exponential,4", stats.expon(scale=0.25).ppf),
        ("scale,low,high", "exponential,1,50,52", stats.truncexpon(2, loc=50).ppf),
        ("scale,low,high", "exponential,1,0,2", stats.truncexpon(2).ppf),
        ("shape,scale", "gamma,2,3", stats.gamma(2, scale=3).ppf),
        ("shape,rate", "gamma,2,4", stats.gamma(2, scale=0.25).ppf),
        ("mean,sd", "gamma,12,6", stats.gamma(4, scale=3).ppf),
        ("loc,scale", "gumbel,-5,2", stats.gumbel_r(-5, 2).ppf),
        (
            "mean,sd",
            "gumbel,{},{}".format(*np.sqrt(stats.gumbel_r(5, 2).stats()) ** [2, 1]),
            stats.gumbel_r(5, 2).ppf,
        ),
        ("alpha,beta", "beta,2,5", stats.beta(2, 5).ppf),
        ("alpha,beta,low,high", "beta,2,5,10,30", stats.beta(2, 5, 10, 20).ppf),
        ("mean,sd", "normal,50%,5%", stats.norm(0.5, 0.05).ppf),
    ],
)
def test_a_distribution_has_the_quantiles_of_scipy(evenfill, header, row, quantiles):
    x = evenfill(DESIGN, factors=f"name,distribution,{header}\nx,{row}\n").column("x")
    placed = [centroids(6, low, high) for low in (False, True) for high in (False, True)]
    assert any(np.sort(x) == pytest.approx(quantiles(u)) for u in placed)


@pytest.mark.parametrize(
    ("cell", "factor"),
    [
        ("[100, 200, 300]", ef.Discrete([100, 200, 300])),
        ("(100,200,300)", ef.Discrete([100, 200, 300])),
        ("{0.5; 1.5; 2}", ef.Discrete([0.5, 1.5, 2])),
        ("[1 2 4]", ef.Discrete([1, 2, 4])),
        ("['mild steel', 'brass']", ef.Categorical(["mild steel", "brass"])),
        ('c(""A"",""B"")', ef.Categorical(["A", "B"])),
        ("(a)|(b)", ef.Categorical(["(a)", "(b)"])),
        ("Mix # 1|Mix # 2", ef.Categorical(["Mix # 1", "Mix # 2"])),
        ("3|", ef.Discrete([3])),
    ],
)
def test_a_list_may_be_written_as_in_a_program(evenfill, cell, factor):
    expected = io.StringIO()
    ef.design({"x": factor}, 6, rng=1).to_csv(expected)
    assert evenfill(DESIGN, factors=f'name,levels\nx,"{cell}"\n').out == expected.getvalue()


@pytest.mark.parametrize(
    ("table", "message"),
    [
        ("a,b\n0,10\n1,20\n", "turn the table round"),
        ("a,b,c\n0,10,1\n1,20,2\n2,30,3\n", "turn the table round"),
        ("a,b\n0,A\n1,B\n2,C\n", "turn the table round"),
        ("name,a,b\nL1,0,10\nL2,1,20\nL3,2,30\n", "turn the table round"),
        (",a,b\nlow,0,10\nhigh,1,20\n", "turn the table round"),
        ("name,a,b\nmin,0,10\nmax,1,20\n", "turn the table round"),
        ("      a   b\nlow   0  10\nhigh  1  20", "turn the table round"),
        ('"a" "b"\n"min" 0 10\n"max" 1 20\n', "turn the table round"),
        ("Factor,-1,1\na,0,5\n", "row 2: 'a' is uniform, which needs low and high"),
        ("name,values,weights,unit\na,[100, 200, 300]\n", "a bracket is not closed"),
        ('name,values\na,"np.array([1, 2, 3])"\n', "a bracket is not closed"),
        ("name,levels\na,3.0\n", "list the levels"),
        ("name,low,high,step\na,0,9,0.5 mm\n", "'step' is '0.5 mm', not a number"),
        ("name,type,mean,sd (% of mean)\na,normal,100,5\n", "differ in their units"),
        ("name,type,mean (mm),sd (mm),low (m)\na,normal,100,5,0.09\n", "differ in their units"),
        ("name,type,mean,rate\na,exponential,1,5\n", "has mean and also 'rate'"),
        ("name,type,shape,scale,loc\na,weibull,1,2,3\n", "which has no 'loc'"),
        ("x1 NaN 1\nx2 0 1\nx3 0 1\n", "row 1: 'x1' is uniform, which needs low"),
        ("a,0,3,G,unif\nb,1,2,G,norm\nTotal,1,5\n", "looks like a sum"),
        ("x1,0,1\nx2,0,5,1\n", "row 2: without a header"),
        ("name,levels\na,3\n", "row 2: 'levels' is '3'; list the levels"),
        ('name,values\na,"(0, 10)"\n', "write 0|10 for two values"),
        ("name,values\na,0-10\n", "give a range as low and high"),
        ('name,values\na,"1, 2, ..., 9"\n', "list every entry"),
        ("name,type,mean,sd\na,normal,100,5%\n", "write 0.05 if that is meant, or 5 for"),
        ("name,type,mean,sd,low,high\na,normal,100,5,-10%,10%\n", "'low' is '-10%'"),
        ("name,low,high,step\na,0,200,5%\n", "or 10 for a share of 200"),
        ("name,type,mean,sd (%)\na,normal,100,5\n", "differ in their units"),
        ("name,min (mm),max (m)\na,1,2\n", "differ in their units"),
        ("name,type,shape,scale\na,gamma,-1,2\n", "row 2: 'a': shape must be above 0"),
        ("name,type,shape,scale,loc\na,gamma,1,2,3\n", "which has no 'loc'"),
        ("name,type,mean,high\na,exponential,1,-2\n", "leave no probability"),
        ("name,low,high,values,when\nc,,,A|B\nx,0,1,,c=Z\n", "row 3: 'x' is for 'c' = 'Z'"),
        ("name,low,high,values,when\nc,,,A|B\nx,0,1,,d=A\n", "row 3: when has 'd'"),
        ("name,low,high,values,when\nc,,,A|B\nx,0,1,,c is A\n", "write it as factor=value"),
        ("name,low,high,when\nx,0,1\ny,0,1,x=1\n", "row 3: factor 'y': when names 'x'"),
        ("name,values,when\nc,A|B,d=A\nd,A|B,c=A\n", "factors.csv"),
    ],
)
def test_a_table_that_reads_in_two_ways_is_refused_with_the_cause(evenfill, table, message):
    assert message in evenfill(DESIGN, factors=table).refusal


@pytest.mark.parametrize(
    ("table", "note"),
    [
        ("name,values,unit,note\na,100,200,300\n", "row 2: every run has '100'"),
        ("name,values\na,1:2:9\n", "row 2: every run has '1:2:9'"),
        ("name,values\na,10|20|3O\n", "labels, as '3O' is no number"),
        ("a 0-1\nb 0 1\n", "row 1: taken as a title"),
    ],
)
def test_a_likely_slip_gets_a_note(evenfill, table, note):
    outcome = evenfill(DESIGN, factors=table)
    assert outcome.status == 0
    assert note in outcome.err

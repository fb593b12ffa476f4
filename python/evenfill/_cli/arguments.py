"""The commands and their options."""

from __future__ import annotations

import argparse
import functools
import inspect
import math
from collections.abc import Callable
from typing import Any, NoReturn

import evenfill as ef
from evenfill._base import args as _args
from evenfill._cli import analyze, generate, predict, score, select, suggest
from evenfill._cli.files import Files
from evenfill._search.criteria import BY_NAME

_FACTORS = """\
FACTORS is a CSV or TSV file with a row per factor:

  name,low,high,distribution,mean,sd,values
  thickness,0.5,3
  rate,1e-5,0.1,loguniform
  load,0,,normal,100,15
  layers,1,6,integer
  alloy,,,categorical,,,A|B|C

The other distributions, with their columns, are lognormal (mean, sd; or mu,
sigma), weibull, gamma (shape, scale), exponential (mean), gumbel (mode, scale),
beta (alpha, beta), triangular (low, mode, high), discrete (values, weights),
histogram (edges, weights) and oneof (values such as 0|3..5, weights).
The column step puts a factor on a grid, and when (alloy=A|B) makes it apply
in some runs only. A file named - is standard input."""


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise ValueError(f"{message}; see '{self.prog} --help'")


class _Once(argparse.Action):
    """A file to read. A second one would silently take the place of the first."""

    def __call__(self, parser: Any, options: Any, path: Any, flag: str | None = None) -> None:
        if getattr(options, self.dest) not in (None, path):
            raise argparse.ArgumentError(self, "takes one file; join the tables into one")
        setattr(options, self.dest, path)


def parser() -> argparse.ArgumentParser:
    """The parser of the whole command line. It sets `run` to the command's function."""
    top = _Parser(
        prog="evenfill",
        description="Choose where to run an expensive simulation, and see what mattered.",
        epilog="'evenfill COMMAND --help' gives a command's options.",
        allow_abbrev=False,
    )
    top.add_argument("--version", action="version", version=f"evenfill {ef.__version__}")
    paths = ("factors", "runs", "candidates", "correlation", "at", "output", "plot", "report")
    top.set_defaults(**dict.fromkeys(paths), decimal=None, encoding=None, extends=False)
    top.set_defaults(minimize=[], maximize=[], limit=[], near=[])
    commands = top.add_subparsers(
        title="commands",
        metavar="{lhs,design,select,screen,suggest,analyze,predict,score}",
        required=True,
    )

    def command(
        run: Callable[[argparse.Namespace, Files], None], summary: str
    ) -> argparse.ArgumentParser:
        sub: argparse.ArgumentParser = commands.add_parser(
            run.__name__,
            help=summary,
            description=f"{summary[0].upper()}{summary[1:]}.",
            formatter_class=argparse.RawDescriptionHelpFormatter,
            allow_abbrev=False,
        )
        sub.set_defaults(run=run)
        sub.add_argument("-q", "--quiet", action="store_true", help="no progress bar and no notes")
        return sub

    _lhs(command(generate.lhs, "make an optimal Latin hypercube in the unit cube"))
    _design(command(generate.design, "make well-spread runs in the factors' own units"))
    _select(command(select.select, "choose well-spread runs from a table of candidates"))
    _screen(command(generate.screen, "make about 2d + 1 runs that show which of d factors matter"))
    _suggest(command(suggest.suggest, "add the runs that teach most, or that lead to an optimum"))
    _analyze(
        command(analyze.analyze, "rank the factors, describe a response, and name the best run")
    )
    _predict(command(predict.predict, "predict the responses of other runs"))
    _score(command(score.score, "measure how well runs fill the space"))
    return top


def _lhs(sub: argparse.ArgumentParser) -> None:
    sub.add_argument("n", metavar="N", type=_integer(0), help="the number of runs")
    sub.add_argument("d", metavar="D", type=_integer(1), help="the number of factors")
    _output(sub)
    _search(sub, ef.optimal_lhs)


def _design(sub: argparse.ArgumentParser) -> None:
    sub.add_argument("factors", metavar="FACTORS", help="the table of factors")
    _count(sub)
    _existing(sub, "keep these runs, with all their columns, and add N in the gaps between them")
    _names(sub, "--vary", "vary only these factors, and hold the others at their medians")
    sub.set_defaults(extends=True)
    _dependence(sub)
    _output(sub)
    _search(sub, ef.design)
    _reading(sub)


def _select(sub: argparse.ArgumentParser) -> None:
    sub.add_argument("candidates", metavar="CANDIDATES", help="a table with a row per candidate")
    _count(sub)
    _existing(sub, "keep away from these runs too; they are not written again")
    _names(sub, "--ignore", "columns that are not to count in the distance")
    _output(sub)
    _search(sub, ef.select)
    _reading(sub)
    sub.epilog = None


def _screen(sub: argparse.ArgumentParser) -> None:
    sub.add_argument("factors", metavar="FACTORS", help="the table of factors")
    _output(sub)
    _reading(sub)


def _suggest(sub: argparse.ArgumentParser) -> None:
    _results(sub, "a column to learn; an empty cell is a run that is under way")
    _factors(sub)
    _goal(sub)(
        "--near",
        metavar="TEXT",
        help='such as "stress = 13600": learn where the response passes it',
    )
    _count(sub)
    _seed(sub.add_argument)
    sub.set_defaults(extends=True)
    _dependence(sub)
    _output(sub)
    _reading(sub)


def _analyze(sub: argparse.ArgumentParser) -> None:
    _results(sub, "the column to explain; repeat it for more")
    _examined(sub, "the columns that look like factors", "the factors' shares")
    sub.add_argument(
        "--method",
        choices=("forward", "contrast", "model"),
        help="default: forward for screening runs, and model for any others",
    )
    level = f"the level, for screening runs (default: {_default(ef.sensitivity, 'alpha')})"
    sub.add_argument("--alpha", type=_real(0, 1), metavar="A", help=level)
    _goal(sub)
    add = sub.add_argument_group("the model's results").add_argument
    add(
        "--quantile",
        action="append",
        default=[],
        type=_real(0.0001, 0.9999),
        metavar="P",
        help="a further quantile, such as 0.99",
    )
    add(
        "--group", action="append", default=[], metavar="NAME=A,B", help="rank these factors as one"
    )
    add("--report", metavar="FILE", help="write it all as one HTML page")
    _dependence(sub)
    _output(sub, "write every factor's indices as CSV; with -, in place of the printed table")
    _reading(sub)


def _predict(sub: argparse.ArgumentParser) -> None:
    _results(sub, "a column to predict; repeat it for more", required=True)
    _factors(sub)
    sub.add_argument(
        "--at", required=True, action=_Once, metavar="NEW", help="the table of runs to predict"
    )
    _dependence(sub)
    _output(sub)
    _reading(sub)


def _score(sub: argparse.ArgumentParser) -> None:
    sub.add_argument("runs", metavar="RUNS", help="the table of runs")
    _examined(sub, "the columns of numbers, which must lie in [0, 1]", "every pair of factors")
    _reading(sub)


def _factors(sub: argparse.ArgumentParser) -> None:
    sub.add_argument(
        "--factors", required=True, action=_Once, metavar="FACTORS", help="the table of factors"
    )


def _goal(sub: argparse.ArgumentParser) -> Callable[..., object]:
    group = sub.add_argument_group(
        "the goal", "Repeat an option for more. Its names are responses."
    )
    add = functools.partial(group.add_argument, action="append", default=[])
    add("--minimize", metavar="NAME", help="several objectives make a trade-off")
    add("--maximize", metavar="NAME", help="likewise")
    add("--limit", metavar="TEXT", help='such as "stress <= 13600" or "2 <= gap <= 3"')
    return add


def _examined(sub: argparse.ArgumentParser, default: str, picture: str) -> None:
    sub.add_argument(
        "--factors",
        action=_Once,
        metavar="FACTORS",
        help=f"the table of factors (default: {default})",
    )
    _names(sub, "--ignore", "columns that are not to be taken as factors")
    sub.add_argument("--plot", metavar="FILE", help=f"draw {picture} (.png, .svg, .pdf, ...)")


def _names(sub: argparse.ArgumentParser, option: str, text: str) -> None:
    sub.add_argument(option, action="append", default=[], metavar="NAME,...", help=text)


def _count(sub: argparse.ArgumentParser) -> None:
    sub.add_argument("-n", required=True, type=_integer(0), help="the number of new runs")


def _existing(sub: argparse.ArgumentParser, text: str) -> None:
    sub.add_argument("--existing", action=_Once, dest="runs", metavar="RUNS", help=text)


def _results(sub: argparse.ArgumentParser, text: str, *, required: bool = False) -> None:
    sub.add_argument("runs", metavar="RUNS", help="the table of runs, with their responses")
    sub.add_argument(
        "--response", action="append", default=[], required=required, metavar="NAME", help=text
    )
    sub.add_argument("--noise", action="store_true", help="a repeated run gives another response")


def _dependence(sub: argparse.ArgumentParser) -> None:
    add = sub.add_argument_group("factors that depend on each other").add_argument
    add(
        "--constraint",
        action="append",
        default=[],
        metavar="TEXT",
        help='such as "a + 2*b <= 10", "t1 <= t2 <= t3" or "at most 1 of a, b"; repeat it for more',
    )
    add(
        "--correlation",
        action=_Once,
        metavar="FILE",
        help="Spearman correlations: a matrix with names, or rows factor1,factor2,correlation",
    )


def _output(sub: argparse.ArgumentParser, text: str = "default: standard output") -> None:
    add = sub.add_argument_group("writing").add_argument
    add("-o", "--output", metavar="FILE", help=text)
    add("--force", action="store_true", help="replace a file that holds more than is written")
    add("--bom", action="store_true", help="UTF-8 with a byte-order mark, which Excel needs")


def _default(function: Callable[..., Any], keyword: str) -> Any:
    return inspect.signature(function).parameters[keyword].default


def _seed(add: Callable[..., object]) -> None:
    add("--seed", type=_integer(0), metavar="S", help="the same seed gives the same runs")


def _search(sub: argparse.ArgumentParser, function: Callable[..., Any]) -> None:
    add = sub.add_argument_group("the search").add_argument
    _seed(add)
    add(
        "--criterion",
        type=str.lower,
        choices=tuple(BY_NAME),
        metavar="C",
        help=f"{', '.join(BY_NAME)} (default: {_default(function, 'criterion')})",
    )
    add("--effort", type=_real(), metavar="X", help="search X times as long as by default")
    add("--time-limit", type=_real(), metavar="SECONDS", help="search this long; caps --effort")
    add("--workers", type=_integer(1), metavar="K", help="threads (default: one per core)")


def _reading(sub: argparse.ArgumentParser) -> None:
    sub.epilog = _FACTORS
    add = sub.add_argument_group("reading files").add_argument
    add("--decimal", choices=("point", "comma"), help="the decimal mark in 1,250 or 1.250")
    add("--encoding", type=_encoding, metavar="NAME", help="if not Unicode (default: cp1252)")


def _integer(low: int) -> Callable[[str], int]:
    def integer(text: str) -> int:
        try:
            if (value := int(text)) >= low:
                return value
        except ValueError:
            pass
        raise argparse.ArgumentTypeError(f"give a whole number from {low}, not {_args.show(text)}")

    return integer


def _real(low: float = 0, high: float = math.inf) -> Callable[[str], float]:
    """A number from `low` to `high`; with no `high`, any above 0."""

    def number(text: str) -> float:
        try:
            return _args.real("", float(text), low=low, high=high, positive=high == math.inf)
        except ValueError:
            span = "above 0" if high == math.inf else f"from {low:g} to {high:g}"
            message = f"give a number {span}, not {_args.show(text)}"
            raise argparse.ArgumentTypeError(message) from None

    return number


def _encoding(name: str) -> str:
    try:
        "a".encode(name)
    except (LookupError, ValueError):
        message = f"{_args.show(name)} is no text encoding; cp1251 and shift_jis are examples"
        raise argparse.ArgumentTypeError(message) from None
    return name

"""The commands and their options."""

from __future__ import annotations

import argparse
import math
from collections.abc import Callable
from typing import NoReturn

from evenfill import _args
from evenfill._cli import examine, generate
from evenfill._cli.files import Files
from evenfill._core import __version__
from evenfill._search.criteria import BY_NAME

CRITERIA = tuple(BY_NAME)

_FACTORS = """\
FACTORS is a CSV or TSV file with a row per factor:

  name,low,high,distribution,mean,sd,values
  thickness,0.5,3
  rate,1e-5,0.1,loguniform
  load,0,,normal,100,15
  layers,1,6,integer
  alloy,,,categorical,,,A|B|C

The other distributions, with their columns, are lognormal (mu, sigma),
weibull (shape, scale), triangular (low, mode, high), discrete (values,
weights) and histogram (edges, weights). A file named - is standard input."""


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise ValueError(f"{message}; see '{self.prog} --help'")


def parser() -> argparse.ArgumentParser:
    """The parser of the whole command line. It sets `run` to the command's function."""
    top = _Parser(
        prog="evenfill",
        description="Choose where to run an expensive simulation, and see what mattered.",
        epilog="'evenfill COMMAND --help' gives a command's options.",
        allow_abbrev=False,
    )
    top.add_argument("--version", action="version", version=f"evenfill {__version__}")
    top.set_defaults(
        factors=None, runs=None, output=None, plot=None, decimal=None, encoding=None, ignore=[]
    )
    commands = top.add_subparsers(
        title="commands", metavar="{lhs,design,screen,analyze,score}", required=True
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
    _screen(command(generate.screen, "make about 2d + 1 runs that show which of d factors matter"))
    _analyze(command(examine.analyze, "rank the factors from the responses of screening runs"))
    _score(command(examine.score, "measure how well runs fill the space"))
    return top


def _lhs(sub: argparse.ArgumentParser) -> None:
    sub.add_argument("n", metavar="N", type=_integer(0), help="the number of runs")
    sub.add_argument("d", metavar="D", type=_integer(1), help="the number of factors")
    _output(sub)
    _search(sub)


def _design(sub: argparse.ArgumentParser) -> None:
    sub.add_argument("factors", metavar="FACTORS", help="the table of factors")
    sub.add_argument("-n", required=True, type=_integer(0), help="the number of new runs")
    sub.add_argument(
        "--existing",
        dest="runs",
        metavar="RUNS",
        help="keep these runs, with all their columns, and add N in the gaps between them",
    )
    _names(sub, "--vary", "vary only these factors, and hold the others at their medians")
    _output(sub)
    _search(sub)
    _reading(sub)


def _screen(sub: argparse.ArgumentParser) -> None:
    sub.add_argument("factors", metavar="FACTORS", help="the table of factors")
    _output(sub)
    _reading(sub)


def _analyze(sub: argparse.ArgumentParser) -> None:
    sub.add_argument("runs", metavar="RUNS", help="the runs of 'evenfill screen', with responses")
    sub.add_argument("--response", required=True, metavar="NAME", help="the column to explain")
    _examined(sub, "the columns with a low, a middle and a high level", "the factors' shares")
    sub.add_argument(
        "--method", choices=("forward", "contrast"), default="forward", help="default: forward"
    )
    sub.add_argument(
        "--alpha", type=_real(1), default=0.025, metavar="A", help="the level (default: 0.025)"
    )
    _output(sub, "write every factor's indices as CSV; with -, in place of the printed table")
    _reading(sub)


def _score(sub: argparse.ArgumentParser) -> None:
    sub.add_argument("runs", metavar="RUNS", help="the table of runs")
    _examined(sub, "the columns of numbers, which must lie in [0, 1]", "every pair of factors")
    _reading(sub)


def _examined(sub: argparse.ArgumentParser, default: str, picture: str) -> None:
    sub.add_argument(
        "--factors", metavar="FACTORS", help=f"the table of factors (default: {default})"
    )
    _names(sub, "--ignore", "columns that are not to be taken as factors")
    sub.add_argument("--plot", metavar="FILE", help=f"draw {picture} (.png, .svg, .pdf, ...)")


def _names(sub: argparse.ArgumentParser, option: str, text: str) -> None:
    sub.add_argument(option, action="append", default=[], metavar="NAME,...", help=text)


def _output(sub: argparse.ArgumentParser, text: str = "default: standard output") -> None:
    sub.add_argument("-o", "--output", metavar="FILE", help=text)


def _search(sub: argparse.ArgumentParser) -> None:
    add = sub.add_argument_group("the search").add_argument
    add("--seed", type=_integer(0), metavar="S", help="the same seed gives the same runs")
    add(
        "--criterion",
        type=str.lower,
        choices=CRITERIA,
        default=CRITERIA[0],
        metavar="C",
        help=f"{', '.join(CRITERIA)} (default: {CRITERIA[0]})",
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


def _real(high: float = math.inf) -> Callable[[str], float]:
    """A number from 0 to `high`; with no `high`, any above 0."""

    def number(text: str) -> float:
        try:
            return _args.real("", float(text), low=0, high=high, positive=high == math.inf)
        except ValueError:
            span = "above 0" if high == math.inf else f"from 0 to {high:g}"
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

"""The text of --constraint. It is parsed, and never run as code."""

from __future__ import annotations

import itertools
import math
import re
from collections import defaultdict
from collections.abc import Collection, Mapping
from fractions import Fraction
from typing import Any, TypeAlias

import evenfill as ef
from evenfill._base.args import show
from evenfill._cli.factors import unconditional
from evenfill._table import names

Sum: TypeAlias = dict[str, Fraction]
"""The coefficient of each factor, with the constant under the empty name."""

_RELATIONS = {"<=": "<=", "=<": "<=", "≤": "<=", ">=": ">=", "=>": ">=", "≥": ">=", "==": "="}
_RELATIONS |= {sign: sign for sign in "<>="}
_NUMBER = r"(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]{1,3})?"
_AT_MOST = re.compile(r"\s*at\s*most\s+([0-9]{1,9})\s+of\s+(.+)", re.IGNORECASE)
_FORMS = "write it as a + 2*b <= 10, as t1 <= t2 <= t3, or as at most 1 of a, b"
_MAX_DEPTH = 50


def parse_constraint(text: str, factors: Mapping[str, Any]) -> list[Any]:
    """The constraints that one option stands for."""
    try:
        if match := _AT_MOST.fullmatch(text):
            return [ef.AtMost(int(match[1]), names.chosen("the list", [match[2]], factors))]
        sides, relations = comparisons(text, factors, _FORMS)
        order = [name for side in sides for name in side if side == {name: 1}]
        if len(set(order) - {""}) == len(sides) and set(relations) in ({"<="}, {">="}):
            return [ef.Ordered(order if relations[0] == "<=" else order[::-1])]
        pairs = zip(itertools.pairwise(sides), relations, strict=True)
        return [_linear(left, relation, right, factors) for (left, right), relation in pairs]
    except OverflowError:
        raise ValueError(f"--constraint {text!r}: a number is too large") from None
    except (TypeError, ValueError) as error:
        raise ValueError(f"--constraint {text!r}: {error}") from None


def comparisons(text: str, known: Collection[str], forms: str) -> tuple[list[Sum], list[str]]:
    """The sides of a chain of comparisons, and the relations between them.

    `forms` says how to write one that cannot be read.
    """
    return _Parser(text, known, forms).chain()


def _linear(left: Sum, relation: str, right: Sum, factors: Mapping[str, Any]) -> Any:
    if relation[0] == ">":
        left, right = right, left
    terms = _add([left, _times(right, {"": Fraction(-1)})])
    bound = -terms.pop("", Fraction(0))
    if not terms:
        raise ValueError("it compares no factor")
    if relation in ("<", ">"):
        bound -= _strict_margin(terms, bound, factors)
    coefficients = {name: float(value) for name, value in terms.items()}
    return ef.Linear(coefficients, low=float(bound) if relation == "=" else None, high=float(bound))


def _strict_margin(terms: Sum, bound: Fraction, factors: Mapping[str, Any]) -> Fraction:
    """How far below `bound` the sum must stay. It matters only where runs can land on it."""
    involved = [unconditional(factors[name]) for name in terms]
    if all(isinstance(factor, ef.Integer) for factor in involved):
        return Fraction(1, math.lcm(*(value.denominator for value in (bound, *terms.values()))))
    if all(isinstance(f, ef.Discrete | ef.OneOf) or getattr(f, "step", None) for f in involved):
        raise ValueError("runs can land on this bound; write <= with a gap, as in a + 0.1 <= b")
    return Fraction(0)


def _add(sums: list[Sum]) -> Sum:
    total: Sum = defaultdict(Fraction)
    for name, value in itertools.chain.from_iterable(terms.items() for terms in sums):
        total[name] += value
    return {name: value for name, value in total.items() if value}


def _times(first: Sum, second: Sum) -> Sum:
    terms, number = (second, first) if first.keys() <= {""} else (first, second)
    if not number.keys() <= {""}:
        raise ValueError("it multiplies factors; only linear constraints are taken here")
    return {name: value * number[""] for name, value in terms.items()} if number else {}


class _Parser:
    """Recursive descent over sums, products and brackets. A factor's name may hold any sign."""

    def __init__(self, text: str, factors: Collection[str], forms: str) -> None:
        self._factors, self._forms = factors, forms
        odd = [name for name in factors if not name.isidentifier() and name in text]
        spelled = [rf"{re.escape(name)}(?![\w.])" for name in sorted(odd, key=len, reverse=True)]
        token = "|".join([*spelled, _NUMBER, r"\w+", *_RELATIONS, r"\S"])
        self._tokens = re.findall(token, text)[::-1]

    def chain(self) -> tuple[list[Sum], list[str]]:
        sides, relations = [self._sum(0)], []
        while self._next() in _RELATIONS:
            relations.append(_RELATIONS[self._tokens.pop()])
            sides.append(self._sum(0))
        if self._tokens or not relations:
            raise self._unexpected()
        return sides, relations

    def _next(self) -> str:
        token = self._tokens[-1] if self._tokens else ""
        return "-" if token == "\u2212" else token

    def _unexpected(self) -> ValueError:
        what = f"{show(self._next())} is not expected there" if self._tokens else "it ends too soon"
        return ValueError(f"{what}; {self._forms}")

    def _sum(self, depth: int) -> Sum:
        terms = [self._product(depth)]
        while self._next() in ("+", "-"):
            terms.append(self._product(depth))
        return _add(terms)

    def _product(self, depth: int) -> Sum:
        product = self._operand(depth)
        while True:
            token = self._next()
            # 2a and 2(a + b) need no *, but 1 000 is no product.
            implied = product.keys() <= {""} and (token == "(" or token[:1].isalpha())
            if token in ("*", "/"):
                self._tokens.pop()
            elif not implied:
                return product
            operand = self._operand(depth)
            if token == "/":
                if operand.keys() != {""}:
                    raise ValueError("it divides by a factor or by 0; multiply both sides by it")
                operand = {"": 1 / operand[""]}
            product = _times(product, operand)

    def _operand(self, depth: int) -> Sum:
        token = self._next()
        if depth > _MAX_DEPTH:
            raise ValueError(f"it has more than {_MAX_DEPTH} brackets or signs within each other")
        if token not in self._factors and not re.match(rf"[-+(\w]|{_NUMBER}", token):
            raise self._unexpected()
        self._tokens.pop()
        if token in self._factors:
            return {token: Fraction(1)}
        if token in ("+", "-"):
            return _times(self._operand(depth + 1), {"": Fraction(f"{token}1")})
        if token == "(":
            inner = self._sum(depth + 1)
            if self._next() != ")":
                raise self._unexpected()
            self._tokens.pop()
            return inner
        if re.fullmatch(_NUMBER, token):
            return _add([{"": Fraction(token)}])
        return {names.chosen("it", [token], self._factors)[0]: Fraction(1)}

"""The search keywords, declared once for every function that takes them."""

from __future__ import annotations

import functools
import inspect
import re
import textwrap
from collections.abc import Callable
from typing import TYPE_CHECKING, Any, TypedDict, TypeVar, cast

from evenfill._base.types import Seed
from evenfill._search.criteria import BY_NAME, Criterion
from evenfill._search.result import Progress
from evenfill._search.search import Search

if TYPE_CHECKING:
    from concurrent.futures import Executor

Function = TypeVar("Function", bound=Callable[..., Any])


class SearchOptions(TypedDict, total=False):
    """The types of the keywords, for ``**search: Unpack[SearchOptions]``."""

    criterion: str | Criterion
    method: str
    effort: float | None
    exchanges: int | None
    time_limit: float | None
    restarts: int | None
    workers: int | None
    executor: Executor | None
    progress: bool | Callable[[Progress], object]
    rng: Seed


_KEYWORDS = inspect.signature(Search).parameters
_DOC = f"""\
criterion : str or criterion object
    {", ".join(f'``"{name}"``' for name in BY_NAME)},
    or an object such as ``PhiP(p=15)``.
method : {{"auto", "ese", "sa", "ta", "cp"}}
    ``"auto"`` is the best that the package has; the others are published algorithms.
effort : float, optional
    Multiplies the default budget, which does not depend on the machine.
exchanges : int, optional
    Instead of `effort`: the candidate exchanges of each restart.
time_limit : float, optional
    Seconds. Alone, the search plans to use them all; beside a budget, it is a cap.
restarts : int, optional
    Independent searches, of which the best is returned.
workers : int, optional
    Threads; None or -1 is all that the process may use. It does not change the design.
executor : concurrent.futures.Executor, optional
    Runs the restarts. It does not change the design.
progress : bool or callable
    True draws a bar on stderr. A callable gets `Progress` reports, and ends the search with
    the best design so far by returning True.
rng : None, int, SeedSequence, Generator or RandomState
    The source of randomness.
"""
_FULL_OUTPUT_DOC = """\
full_output : bool
    Return a `SearchResult` instead of the points.
"""


def takes_search(*, full_output: bool = True) -> Callable[[Function], Function]:
    """Spell out a function's ``**search`` in its signature and at ``{search}`` in its docstring."""

    def decorate(function: Function) -> Function:
        signature = inspect.signature(function)
        own = [p for p in signature.parameters.values() if p.kind is not p.VAR_KEYWORD]
        shared = [p for p in _KEYWORDS.values() if p.name not in signature.parameters]
        spelled = sorted([*own, *shared], key=lambda p: p.name == "full_output")
        names = {parameter.name for parameter in spelled}

        @functools.wraps(function)
        def checked(*args: Any, **keywords: Any) -> Any:
            for name in keywords.keys() - names:
                hint = "; use rng=" if name in ("seed", "random_state") else ""
                raise TypeError(
                    f"{function.__name__}() got an unexpected keyword argument {name!r}{hint}"
                )
            return function(*args, **keywords)

        text = _DOC + (_FULL_OUTPUT_DOC if full_output else "")
        checked.__doc__ = re.sub(
            r"( *)\{search\}\n", lambda at: textwrap.indent(text, at[1]), function.__doc__ or ""
        )
        vars(checked)["__signature__"] = signature.replace(parameters=spelled)
        return cast("Function", checked)

    return decorate

"""Labels that say which bound is the low one, and which the high one."""

from __future__ import annotations

import re
from collections.abc import Iterable
from typing import Any

_WORDS = (r"low(er)?|lo|lb|min(imum)?|from|start", r"high(er)?|hi|upper|ub|max(imum)?|to|stop|end")
_PLAIN = r"[\W_]*((bound|limit|val(ue)?|level)s?)?\s*([(\[].*)?"


def ends(labels: Iterable[Any] | None, *, loosely: bool = False) -> list[int] | None:
    """Where low and high stand among the labels, if one says each.

    `loosely`, a label may go on as a factor's name would, as in ``min_gap``.
    """
    texts = [str(label).strip() for label in labels or ()]
    rest = r"(?![a-z]).*" if loosely else _PLAIN
    low, high = (
        [k for k, text in enumerate(texts) if re.fullmatch(f"(?i)({word}){rest}", text)]
        for word in _WORDS
    )
    return low + high if len(low) == len(high) == 1 else None

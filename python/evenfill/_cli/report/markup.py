"""Elements of a page. It is built as a tree, so that no text of a user's can become markup."""

from __future__ import annotations

from collections.abc import Sequence
from xml.etree.ElementTree import Element

from evenfill._base.names import printable


def tag(name: str, /, *children: Element | str, **attributes: object) -> Element:
    """An element. In an attribute's name, _ stands for a hyphen, or for nothing at its end."""
    spelled = {
        key.rstrip("_").replace("_", "-"): f"{value:.1f}"
        if isinstance(value, float)
        else str(value)
        for key, value in attributes.items()
    }
    element = Element(name, spelled)
    for child in children:
        if not isinstance(child, str):
            element.append(child)
        elif len(element):
            element[-1].tail = (element[-1].tail or "") + printable(child)
        else:
            element.text = (element.text or "") + printable(child)
    return element


def table(rows: Sequence[Sequence[Element | str]]) -> Element:
    """The first row is the header."""
    header, *body = rows
    head = tag("thead", tag("tr", *(tag("th", cell) for cell in header)))
    lines = (tag("tr", *(tag("td", cell) for cell in row)) for row in body)
    return tag("div", tag("table", head, tag("tbody", *lines)), class_="scroll")


def sentence(text: str) -> Element:
    return tag("p", f"{text[0].upper()}{text[1:]}.")

"""Griffe extensions that give the site the names and docstrings that `help` shows."""

import inspect

import griffe

import evenfill


class SearchKeywords(griffe.Extension):
    """Griffe reads a decorated function's own docstring, which lacks the search keywords."""

    def on_function_instance(self, *, func: griffe.Function, **_: object) -> None:
        if func.docstring and "{search}" in func.docstring.value and hasattr(evenfill, func.name):
            func.docstring.value = inspect.getdoc(getattr(evenfill, func.name)) or ""

"""Runs in the user's own units."""

from evenfill._runs.design import Design

__all__ = ["Design"]

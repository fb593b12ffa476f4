"""The --report option: one HTML page, with no script and nothing to fetch."""

from evenfill._cli.report.page import check, write

__all__ = ["check", "write"]

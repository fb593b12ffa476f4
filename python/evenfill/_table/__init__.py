"""Tables in text files."""

from evenfill._table.write import write_table

__all__ = ["write_table"]

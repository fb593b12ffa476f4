"""Tables in text files. The reader is in `evenfill._table.read`, and loads only when needed."""

from evenfill._table.write import write_table

__all__ = ["write_table"]

"""Finding the rows and the columns of a factor table, in the layouts that people bring."""

from __future__ import annotations

import difflib
import itertools
import re
from collections.abc import Iterable
from dataclasses import dataclass

from evenfill._base.args import MAX_DIMENSIONS, show
from evenfill._cli.distributions import COLUMNS, KINDS, ON_DEMAND, OTHER_KIND_NAMES, REMARKS
from evenfill._cli.files import Files
from evenfill._table import names, numerals
from evenfill._table.layout import column_keys, filled_width, sample
from evenfill._table.source import Record, Source
from evenfill._table.style import DELIMITERS
from evenfill._table.table import Table

_SPELLINGS = {name for column, others in COLUMNS.items() for name in (column, *others)}
_NAME = ("name", *COLUMNS["name"])
_PARAMETERS = ("mean", "sd", "mu", "sigma", "shape", "scale", "mode")
_WITHOUT_UNIT = ("shape", "weights", "rate", "alpha", "beta")
_TURN_ROUND = (
    "the factors seem to be the columns; turn the table round, to a row name,low,high each"
)

_AMOUNT = re.compile(r"\W*\d")

_SALIB_HEADER = ["name", "distribution", "low", "high", "mu", "sigma", "shape", "scale", "mode"]
_SALIB_NUMBERS = {
    "norm": ("mu", "sigma"),
    "lognorm": ("mu", "sigma"),
    "weibull": ("shape", "scale"),
}
"""What SALib's two numbers are, where they are no bounds."""


@dataclass(frozen=True)
class FactorTable:
    """`columns` says where each known column is. Those in `on_demand` count only where needed."""

    table: Table
    columns: dict[str, int]
    on_demand: set[str]

    def given(self, row: Record) -> dict[str, int]:
        """The known columns, other than the name, in which a row has something."""
        return {
            column: position
            for column, position in self.columns.items()
            if not names.is_missing(self.text(row, column)) and column != "name"
        }

    def text(self, row: Record, column: str) -> str:
        """A cell, without a comment at its end. A list such as "Mix # 1|Mix # 2" has none."""
        text = self.table.text(row, self.columns[column])
        comment = column != "name" and re.fullmatch(r"([^#]*?)(?:^|\s)#\s[^#|]*", text)
        return comment[1].strip() if comment else text

    def check_units(self, used: Iterable[str]) -> None:
        """Refuses a row whose amounts stand under different units. 5 under (%) is no amount."""
        positions = [self.columns[column] for column in used if column not in _WITHOUT_UNIT]
        for pair in itertools.combinations(positions, 2):
            first, second = (_unit(self.table, position) for position in pair)
            if first != second and ((first and second) or "%" in first + second):
                both = " and ".join(map(self.table.label, pair))
                cause = f"{both} differ in their units; give both in one"
                raise self.table.error(self.table.header, cause)


def read_factor_table(files: Files, path: str) -> FactorTable:
    """The table in a file, which has a name column and at least one row."""
    source = files.load(path)
    table = _salib_table(files, source) or files.parse(source, _SPELLINGS)
    if len(table.rows) > MAX_DIMENSIONS:
        raise table.error(None, f"the table is past the limit of {MAX_DIMENSIONS:,} factors")
    found = _columns(table)
    if not table.rows:
        raise table.error(None, "there is no factor under the header; add a row for each")
    _note_unused(found)
    return found


def kind_name(text: str) -> str:
    """The usual name of the distribution that a cell names."""
    return OTHER_KIND_NAMES.get(names.key(text), names.key(text))


def _salib_table(files: Files, source: Source) -> Table | None:
    """A table without a header, whose rows are: name, low, high, and maybe group, distribution."""
    tops = {delimiter: sample(source, delimiter) for delimiter in DELIMITERS + " "}
    if any(len(_SPELLINGS & column_keys(row.cells)) > 1 for top in tops.values() for row in top):
        return None
    delimiter = max(tops, key=lambda delimiter: sum(map(_salib_numbers, tops[delimiter])))
    first = next(filter(_is_data, tops[delimiter]), None)
    if first is None or not _salib_numbers(first) or names.key(first.cells[0]) in _NAME:
        return None
    records = itertools.islice(source.records(delimiter), 2 * MAX_DIMENSIONS)
    below = (row for row in records if row.number >= first.number)
    rows = [row for row in below if not row.cells[0].startswith("#")]
    table = files.table(source, delimiter, Record(0, _SALIB_HEADER), [])
    all_grouped = all(len(_salib_cells(row)) > 3 for row in rows)
    table.rows += [_salib_row(table, row, all_grouped) for row in rows]
    if _names_bounds([row.cells[0] for row in rows[:1] + rows[-1:]]):
        raise table.error(None, _TURN_ROUND)
    for row in itertools.takewhile(lambda row: row is not first, tops[delimiter]):
        if not row.cells[0].startswith("#"):
            table.note(row, "taken as a title, and not as a factor")
    return table


def _salib_numbers(record: Record) -> int:
    """How many bounds a row has. One is enough, so that a slip in the other is reported as that."""
    numbers = list(map(numerals.is_number, _salib_cells(record)))
    return sum(numbers[1:3]) if 3 <= len(numbers) <= 5 and not any(numbers[:1] + numbers[4:]) else 0


def _is_data(record: Record) -> bool:
    """Not so a comment, or a title of one or two cells."""
    is_title = filled_width(record.cells) < 3 and not any(map(numerals.is_number, record.cells))
    return not is_title and not record.cells[0].startswith("#")


def _salib_cells(record: Record) -> list[str]:
    cells = [cell.strip() for cell in record.cells[: filled_width(record.cells)]]
    for k, cell in enumerate(cells):
        if k > 1 and (mark := re.search(r"(^|\s)#", cell)):
            return [*cells[:k], *filter(None, [cell[: mark.start()].strip()])]
    return cells


def _salib_row(table: Table, record: Record, all_grouped: bool) -> Record:
    name, first, second, group, kind, *rest = _salib_cells(record) + [""] * 4
    numbered = numerals.is_number(group)
    # Groups may be numbered, but a number too many in some rows is a slip or a decimal comma.
    if any(rest) or (numbered and not (all_grouped and numerals.is_count(group))):
        cause = "without a header, a row is a name, low and high; add a row that names the columns"
        raise table.error(record, cause)
    if not kind and (numbered or kind_name(group) in KINDS):
        table.note(
            None, "as in SALib, a row's fourth cell is a group, and its fifth a distribution"
        )
    cells = {"name": name, "distribution": kind}
    cells |= zip(_SALIB_NUMBERS.get(kind, ("low", "high")), (first, second), strict=True)
    if kind == "triang":  # from 0 to the first number, with its peak at a share of that
        high, share = (
            table.number(record, table.require("high"), text) for text in (first, second)
        )
        cells |= {"low": "0", "mode": f"{high * share:.17e}", "high": first}
    return Record(record.number, [cells.get(column, "") for column in _SALIB_HEADER])


def _columns(table: Table) -> FactorTable:
    """A column's own name goes before the others that it goes by, and those before any unit."""
    columns, on_demand = {}, set(ON_DEMAND)
    for column, others in COLUMNS.items():
        finders = (table.find, table.find_with_unit)
        found = (find(name) for find in finders for name in (column, *others))
        position = next((k for k in found if k is not None), None)
        if position is not None:
            columns[column] = position
            if _unit(table, position) and column in _PARAMETERS:
                on_demand.add(column)
    if _is_transposed(table, columns):
        raise table.error(None, _TURN_ROUND)
    if "name" not in columns:
        columns["name"] = _index_column(table, columns)
    # A column of the user's own may go by these names: the step of a process, a date.
    if "step" in columns and not any(map(_AMOUNT.match, table.texts(columns["step"]))):
        del columns["step"]
    if "when" in columns:
        words = set(re.findall(r"\w+|=", " ".join(table.texts(columns["when"]))))
        if words.isdisjoint(["=", *table.texts(columns["name"])]):
            del columns["when"]
    return FactorTable(table, columns, on_demand)


def _is_transposed(table: Table, columns: dict[str, int]) -> bool:
    if not columns.keys().isdisjoint(("high", "values", "distribution")) and (
        "name" in columns or "low" in columns
    ):
        return False
    if _names_bounds([row.cells[0] for row in (table.header, *table.rows)]):
        return True
    # Levels under names that mean nothing here. Only the first column may hold the rows' labels.
    levels = [cell for row in table.rows for cell in row.cells[1:] if cell.strip()]
    unknown = columns.keys() <= {"name"} and not any(map(numerals.is_number, table.names))
    return unknown and len(table.rows) > 1 and all(map(numerals.is_number, levels))


def _names_bounds(labels: list[str]) -> bool:
    keys = column_keys(labels)
    return all(keys.intersection((end, *COLUMNS[end])) for end in ("low", "high"))


def _index_column(table: Table, columns: dict[str, int]) -> int:
    """The column of names that pandas and R write for a frame's index, which has no header."""
    for position, name in enumerate(table.names):
        texts = table.texts(position)
        unnamed = re.fullmatch("|Unnamed: 0|index|names", name)
        if columns and unnamed and any(texts) and not all(map(numerals.is_number, texts)):
            return position
    there = names.listing(filter(None, table.names))
    cause = f"a factor table has the columns name, low and high; this one has {there}"
    cause += "; if those are the factors, turn the table round"
    raise table.error(table.header, cause)


def _unit(table: Table, position: int) -> str:
    """What stands in brackets after a column's name, unless it is a coded level: "Low (-1)"."""
    unit = names.split_unit(table.names[position])[1]
    return "" if unit in ("-", "+") or numerals.is_number(unit) else unit


def _note_unused(found: FactorTable) -> None:
    table, columns = found.table, found.columns
    kinds = table.texts(columns["distribution"]) if "distribution" in columns else []
    forms = [form for kind in set(map(kind_name, kinds)) for form in KINDS.get(kind, [])]
    needed = {column for form in forms for column in form.needs}
    used = {k for column, k in columns.items() if column not in found.on_demand - needed}
    unused = []
    for position, name in enumerate(table.names):
        key, texts = names.key(name), table.texts(position)
        is_index = not name and texts == [str(k) for k in range(len(texts))]
        if position in used or key in REMARKS or not any(texts) or is_index:
            continue
        if "distribution" not in columns and difflib.get_close_matches(
            key, ["distribution"], cutoff=0.75
        ):
            raise table.error(table.header, f"a column is {show(name)}; write 'distribution'")
        unused.append(name or f"column {position + 1}")
    if unused:
        table.note(None, f"not used: {names.listing(unused)}")

import io

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from evenfill._table import limits
from evenfill._table.errors import TableError
from evenfill._table.read import read_table
from evenfill._table.source import decode, load
from evenfill._table.write import write_table

seeded = settings(derandomize=True, deadline=None, database=None, max_examples=300)

CLEAN = "größe,load\n0.5,-1200\n2.25,30\n1e-05,4\n"
COLUMNS = {"größe": [0.5, 2.25, 1e-5], "load": [-1200, 30, 4]}
GERMAN = CLEAN.replace(",", ";").replace(".", ",")


def read(content, **options):
    data = content.encode() if isinstance(content, str) else content
    return read_table(decode("t.csv", data), **options)


def column(content, **options):
    return read(content, **options).numbers(0).tolist()


SAVED = {
    "semicolons": CLEAN.replace(",", ";"),
    "decimal commas": GERMAN,
    "quoted decimal commas": 'größe,load\n"0,5",-1200\n"2,25",30\n"1,00E-05",4\n',
    "tabs": GERMAN.replace(";", "\t"),
    "bars": CLEAN.replace(",", " | "),
    "blanks": CLEAN.replace(",", "   "),
    "padding": CLEAN.replace(",", " , "),
    "crlf": CLEAN.replace("\n", "\r\n"),
    "cr": CLEAN.replace("\n", "\r"),
    "no last newline": CLEAN.rstrip(),
    "capitals": CLEAN.upper(),
    "blank rows": "\n,\n" + CLEAN.replace("\n", "\n,\n\n"),
    "empty columns": "".join(f",{line},,\n" for line in CLEAN.splitlines()),
    "title": "Study 7, by the lab, in May\n\n" + CLEAN,
    "title with commas over semicolons": "Study 7, 2, 3\n" + GERMAN,
    "metadata": "Author,Lab\nYear,2024\n" + CLEAN,
    "separator line": "sep=;\n" + GERMAN,
    "comments": "# made by a script\n" + CLEAN.replace("\n2", "\n# check this\n2"),
    "savetxt header": "# " + CLEAN,
    "savetxt": "# " + CLEAN.replace(",", " "),
    "savetxt, commas in the header": "# größe,load\n" + CLEAN.replace(",", " ")[11:],
    "savetxt, blanks in the header": "# größe load\n" + CLEAN[11:],
    "write.table": '"größe" "load"\n"7" 0.5 -1200\n"2" 2.25 30\n"x" 1e-05 4\n',
    "write.table with commas": '"größe","load"\n"1",0.5,-1200\n"2",2.25,30\n"3",1e-05,4\n',
    "write.table without quotes": "größe\tload\n1\t0.5\t-1200\n2\t2.25\t30\n3\t1e-05\t4\n",
    "to_string": "     größe  load\n4  0.50000 -1200\n9  2.25000    30\n2  0.00001     4",
    "comment at the end": CLEAN.replace("30", "30 # again, later"),
    "comment after blanks": CLEAN.replace(",", " ").replace("30", "30 # again, later"),
    "dakota": "%" + CLEAN.replace(",", " "),
    "percent comments": "% Model: plate 7\n% " + CLEAN.replace(",", " "),
    "dos": CLEAN + "\x1a",
    "units through R": CLEAN.replace("größe,load", "größe..mm.,load..N.m."),
    "units": CLEAN.replace("größe,load", "größe [mm],load (N)"),
    "row of units": CLEAN.replace("load\n", "load\n[mm],-\n"),
    "joined files": CLEAN.replace("\n2", "\n\ufeffgröße,load\n2"),
    "rule": CLEAN.replace("load\n", "load\n---,---\n"),
    "thousands": GERMAN.replace("1200", "1.200,00"),
    "typographic": CLEAN.replace("-1200", "\u22121\u202f200"),
    "percent": CLEAN.replace("0.5", "50%"),
    "fortran": CLEAN.replace("1e-05", "1.0D-05"),
    **{
        name: GERMAN.encode(name)
        for name in ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]
    },
}


@pytest.mark.parametrize("expected", [(), ("größe", "load")])
@pytest.mark.parametrize("way", SAVED)
def test_every_way_of_saving_gives_the_same_numbers(way, expected):
    table = read(SAVED[way], expected=expected)
    assert {name: table.numbers(table.require(name)).tolist() for name in COLUMNS} == COLUMNS


def test_a_single_column_is_not_split():
    assert column("x\n0,5\n0,25\n") == [0.5, 0.25]
    assert read("wall thickness\n0.5\n").names == ["wall thickness"]


def test_commas_in_names_do_not_outvote_semicolons():
    assert read("T, K;p, bar\n0,5;1,5\n").names == ["T, K", "p, bar"]


@pytest.mark.parametrize(
    ("content", "value", "noted"),
    [
        ("a,b\n1.250,2\n", 1.25, False),
        ("a;b\n1,250;0,5\n", 1.25, False),
        ("a;b\n1,250;2\n", 1.25, True),
        ("a;b\n1.250;0,5\n", 1250, True),
        ('a,b\n"1,250",0.5\n', 1250, True),
        ("a;b\n1.250;0,5\n0.5;0,5\n", 1.25, False),
    ],
)
def test_three_digits_after_a_mark_follow_the_other_numbers(content, value, noted):
    notes = []
    assert column(content, notify=notes.append)[0] == value
    assert bool(notes) == noted


@pytest.mark.parametrize("content", ["a;b\n1.250;2\n", "a\tb\n1,250\t2\n", 'a,b\n"1,250",2\n'])
def test_a_number_that_reads_two_ways_is_refused_until_the_mark_is_given(content):
    with pytest.raises(TableError, match=r"t\.csv, row 2: .*--decimal"):
        column(content)
    assert {column(content, decimal=mark)[0] for mark in ".,"} == {1.25, 1250}


@pytest.mark.parametrize(
    "cell", ["nan", "inf", "1e999", "1_0", "10²", "1.2.3", "01.02.2024", "5 kg", "1 2", "#N/A", ""]
)
def test_what_is_no_finite_number_is_refused_by_row_and_column(cell):
    with pytest.raises(TableError, match=r"t\.csv, row 4: 'a' is"):
        column(f"a,b\n1,2\n\n{cell},3\n")


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "empty"),
        ("1,2\n3,4\n", "row 1: .*header"),
        ("1,2\na,b\n3,4\n", "row 1: .*above the header"),
        ("a,b\n0,5,1\n1,5,2\n2,5,3\n", "row 2: the row has 3 cells"),
        ("a,b\n0,5,1,5\n", "row 2: the row has 4 cells"),
        ('a,b\n1,"x\n2,y\n', "row 2: a quote"),
        ('a,b\n1,"\n2,x\n3,"\n', "row 2: a quote"),
        (b"PK\x03\x04rest", "workbook"),
        (bytes(range(256)), "not text"),
        ("a,b\n" + "1,2\n" * 99 + "\0", "not text"),
        ("Prüfung,b\n1,2\n".encode("cp850"), "name its --encoding"),
        ("a,b\n".encode("utf-16")[:-1], "not text"),
    ],
)
def test_a_broken_file_is_refused_with_its_cause(content, message):
    with pytest.raises(TableError, match=message):
        read(content)


def test_a_note_may_have_several_lines():
    assert read('a,note\n1,"one,\ntwo"\n2,\n').texts(1) == ["one,\ntwo", ""]


def test_names_match_exactly_first_and_never_by_chance():
    assert read("T,t\n1,2\n").require("t") == 1
    assert read("Wall Thickness,b\n1,2\n").require("wall_thickness") == 0
    with pytest.raises(TableError, match="columns 1 and 3"):
        read("y,a,y\n1,2,3\n").require("y")


@pytest.mark.parametrize(
    ("name", "encoding"),
    [
        ("масса,длина", "utf-8"),
        ("质量,长度", "utf-16-be"),
        ("™,€", "cp1252"),
        *(
            (f"{start},größe", way)
            for start in ("BMI", "MZ", "PAR1")
            for way in ("utf-8", "cp1252")
        ),
        ("σ,ε", "utf-8"),  # noqa: RUF001
    ],
)
def test_a_short_table_is_not_taken_for_another_encoding(name, encoding):
    assert read(f"{name}\n1,2\n".encode(encoding)).names == name.split(",")


def test_another_encoding_can_be_named():
    data = "масса,b\n1,2\n".encode("cp1251")
    assert read_table(decode("t.csv", data, "cp1251")).names[0] == "масса"


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: "a\n" + "\n" * limits.MAX_LINES, "2,000,000 lines"),
        (lambda: "a\n" + "1\n" * limits.MAX_ROWS, "250,000 rows"),
        (lambda: "a," * limits.MAX_COLUMNS + "a\n", "25,000 columns"),
        (lambda: "a," * 9_999 + "a\n" + "1,2\n" * 501, "5,000,000 cells"),
        (lambda: "a,b\n1,2\n" + "1," * limits.MAX_ROW_LENGTH, "row 3: .*1,000,000 characters"),
        (lambda: "a,b\n1,2\n" + "1" * 200_000, "row 3: .*131,072 characters"),
    ],
)
def test_a_table_past_a_limit_is_refused(make, message):
    with pytest.raises(TableError, match=message):
        read(make())


def test_a_file_past_the_limit_is_refused(tmp_path):
    with open(tmp_path / "big.csv", "wb") as file:
        file.truncate(limits.MAX_BYTES + 1)
    with pytest.raises(TableError, match="128 MiB"):
        load(tmp_path / "big.csv")


labels = st.text("ab1é=+-@'\"#,;|\t\r\n ", min_size=1, max_size=6).filter(lambda t: t == t.rstrip())
numbers = st.floats(allow_nan=False, allow_infinity=False) | st.sampled_from([1.125, -0.0])


@seeded
@given(name=labels, rows=st.lists(st.tuples(labels, numbers, numbers), min_size=1, max_size=4))
def test_what_is_written_reads_back_as_it_was(name, rows):
    texts, x, y = map(list, zip(*rows, strict=True))
    file = io.StringIO(newline="")
    write_table(file, {name: texts, "x": np.array(x), "y": y})
    table = read(file.getvalue(), expected=[name, "x", "y"])
    assert (table.names[0], table.texts(0)) == (name, texts)
    assert table.numbers(1).tobytes() == np.array(x).tobytes()
    assert table.numbers(2).tobytes() == np.array(y).tobytes()


pieces = st.sampled_from([*",;\t|\n\r\" '#.-e%0123\ufeff\0é", "a", "1,250", "a,b\n", "1,2\n"])
encoded = st.builds(str.encode, st.lists(pieces).map("".join), st.sampled_from(["utf-8", "utf-16"]))


@seeded
@given(data=encoded | st.binary())
def test_any_bytes_end_in_numbers_or_in_one_clear_line(data):
    try:
        table = read(data)
        values = [table.numbers(k) for k in range(len(table.names))]
    except TableError as error:
        assert str(error).startswith("t.csv")
        assert len(str(error).splitlines()) == 1
    else:
        assert np.shape(values) == (len(table.names), len(table.rows))
        assert np.isfinite(values).all()


def test_a_name_is_found_after_r_has_read_and_written_it():
    table = read("flow.rate,X2nd.stage,load..N.,x.1\n1,2,3,4\n")
    assert list(map(table.require, ["flow rate", "2nd stage", "load (N)", "x-1"])) == [0, 1, 2, 3]


def test_a_terminals_colour_codes_are_text():
    assert column("y,log\n1,\x1b[32mok\x1b[0m\n") == [1]

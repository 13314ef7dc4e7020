"""A table is read correctly however it was saved, and a fault in it is reported with its place."""

import io
import json

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_array_equal

import sequstat as su
from sequstat._files import reader
from sequstat._files.cells.blocks import FileOptions
from sequstat._files.formats import lines

quiet = pytest.mark.filterwarnings("ignore::sequstat.SequstatWarning")
VALUES = [[1.5, 20], [-2.25, 1200], [3, 7], [0.125, 40]]
CLEAN = "Größe,time\n1.5,20\n-2.25,1200\n3,7\n0.125,40\n"
CONTINENTAL = CLEAN.replace(",", ";").replace(".", ",")


VARIANTS = {
    "clean": CLEAN,
    **{
        name: CLEAN.encode(name)
        for name in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252")
    },
    **{f"ending {end!r}": CLEAN.replace("\n", end) for end in ("\r\n", "\r", "\r\r\n")},
    **{f"separator {sep!r}": CLEAN.replace(",", sep) for sep in ("\t", ";", "|", " ", ", ")},
    "no last ending": CLEAN.strip(),
    "decimal commas": CONTINENTAL,
    "thousands": CONTINENTAL.replace("1200", "1.200"),
    "quoted thousands": CLEAN.replace("1200", '"1,200"'),
    "quoted decimal commas": "".join('"' + line.replace(";", '","') + '"\n' for line in CONTINENTAL.split()),
    "aligned": " Größe   time\n   1.5     20\n -2.25   1200\n     3      7\n 0.125     40\n",
    "title": "Results of 2024, final\n\n" + CLEAN,
    "padded title": "Results;\n;\n" + CONTINENTAL,
    "Excel's hint": "sep=;\n" + CONTINENTAL,
    "comments": "# seed 1, run 2\n" + CLEAN,
    "empty rows": "\n" + CLEAN.replace("\n3", "\n\n,\n  \n3") + "\n,\n",
    "trailing separators": CLEAN.replace("\n", ",\n"),
    "write.csv": '"","Größe","time"\n"1",1.5,20\n"2",-2.25,1200\n"3",3,7\n"4",0.125,40\n',
    "write.table": '"Größe" "time"\n"1" 1.5 20\n"2" -2.25 1200\n"3" 3 7\n"4" 0.125 40\n',
    "case and spaces": CLEAN.replace("Größe,time", " GRÖSSE , Time "),
    "other numerals": CLEAN.replace("-2.25", "−225E-2").replace("0.125", "+.125"),
    "a note over two lines": 'Größe,time,note\n1.5,20,"a,\nb"\n-2.25,1200,5" pipe\n3,7,\n0.125,40,x\n',
    "JSON Lines": "".join(json.dumps({"Größe": a, "time": b}) + "\n" for a, b in VALUES),
}


@quiet
@pytest.mark.parametrize("name", VARIANTS)
@pytest.mark.parametrize("chunk", [5, 1 << 18])
def test_the_same_answer_as_a_clean_file(name, chunk, read, monkeypatch):
    monkeypatch.setattr(lines, "_CHUNK", chunk)
    assert_array_equal(read(VARIANTS[name], columns=["größe", "time"]), VALUES)


@quiet
@pytest.mark.parametrize("name", VARIANTS)
def test_the_numeric_columns_are_found_without_help(name, read):
    assert_array_equal(read(VARIANTS[name]).select_dtypes("float"), VALUES)


@quiet
@pytest.mark.parametrize(
    ("content", "expected"),
    [
        ("1.5\n2\n3\n", [1.5, 2, 3]),
        ("x\n1,5\n2,25\n3,5\n", [1.5, 2.25, 3.5]),
        ("1,5\n2\n3,25\n4,5\n", [1.5, 2, 3.25, 4.5]),
        ("My results\nseconds\n1\n2\n", [1, 2]),
        ('Report\n""\nseconds\n1\n2\n', [1, 2]),
        ("price\n1 234,5\n2 000,5\n", [1234.5, 2000.5]),
        ('x\nNA\n1\n""\nInf\n', [np.nan, 1, np.nan, np.inf]),
        ("NA\n1\n2\n", [np.nan, 1, 2]),
        ("ok\nTRUE\nFALSE\n", [1, 0]),
    ],
)
def test_a_single_column(content, expected, read):
    assert_array_equal(read(content), np.array(expected)[:, None])


def test_no_header(read):
    assert_array_equal(read(CLEAN.split("\n", 1)[1]), VALUES)


@given(values=st.lists(st.floats(allow_nan=False), min_size=1, max_size=20))
def test_every_float_comes_back_exactly(values):
    text = "a;b\n0,5;0\n" + "".join(f"{value!r};1\n".replace(".", ",") for value in values)
    assert (
        reader.Reader(io.BytesIO(text.encode()), "text", FileOptions()).whole([0]).numbers[1:, 0].tolist()
        == values
    )


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ('x,y\n1,2\n"1,234",3\n', "line 3, column 'x': '1,234' is ambiguous.*decimal=','.*decimal='.'"),
        ("x;y\n1.234;2\n987;3\n", "line 2, column 'x': '1.234' is ambiguous"),
        ("x;y\n1,5;2\n2.5;3\n", "line 3, column 'x': '2.5' has another decimal mark.*line 2"),
        ("x,y\n1,2\n3,4\n5,abc\n7,8\n", "line 4, column 'y': 'abc' is not a number"),
        ("x,y\noops,2\n3,4\n5,6\n", "line 2, column 'x': 'oops' is not a number"),
        ("x\n1.5x\n3\n5\n7\n", "line 2, column 'x': '1.5x'"),
        ("x,y\n1,2\n3,1_0\n5,6\n7,8\n", "line 3, column 'y': '1_0'"),
        ("x,y\n1,2%\n3,4\n5,6%\n", "line 3, column 'y': '4' does not go with '2%' on line 2"),
        ("x,y\n1,2\n3,1e999\n", "too large"),
        ("x,y\n1,2\n3,4\n5,6\nx,y\n7,8\n", "line 5, column 'x'"),
        ("x,y\n1,2\n3,4\n5,6,7\n8,9\n", "line 4 has 3 cells"),
        ("x,y\n1,2\n3,4\n5,6\n7", "line 5 has 1 cell"),
        ('x,y\n1,2\n3,4\n5,"6\n7,8\n', "line 4 has a quotation mark"),
        ("id,2023\n1,5.5\n2,6.5\n", "could be column names or data.*header=True"),
        ("2019,2020\n1.5,2.1\n3.2,5.3\n4.4,4.1\n6.1,9.2\n", "could be column names or data"),
        ("0\n0.1\n0.2\n0.3\n0.4\n", "could be column names or data"),
        ("run,x\na,1\nb,2\nTotal,3\n", "line 4 looks like a summary"),
        ('{"x": 1}\n{"x": 2\n', "line 2.*not JSON Lines"),
        ('{"x": 1}\n{"x": 2}\n{"x": [3]}\n', "line 3, column 'x'"),
        ("", "no data"),
        ("x,y\n", "no rows"),
        (
            b"\x1f\x8b\x08\x00\x00\x00\x01\x02\x03\x04\x05\x06\x07\x08\x09\x10\x11\x12",
            "compressed, and damaged",
        ),
        (bytes(range(256)), "not text"),
        (b"PK\x03\x04\x00\x00broken", "xlsx"),
        (b"PAR1\x00\x00broken", "Parquet"),
        ("1" * 2_000_000, "line 1 is longer than the limit"),
    ],
    ids=lambda value: repr(value)[:30],
)
def test_a_fault_names_its_place(content, message, read):
    with pytest.raises(ValueError, match=message):
        read(content)


def test_options_settle_ambiguity(read):
    assert read("x;y\n1,234;2\n", decimal=",")["x"].tolist() == [1.234]
    assert read("x;y\n1,234;2\n", decimal=".")["x"].tolist() == [1234]
    assert read("1,5\n2,5\n", decimal=",").shape == (2, 1)
    assert read("id,2023\n1,5.5\n2,6.5\n", header=True)["2023"].tolist() == [5.5, 6.5]
    assert read("id,2023\n1,5.5\n2,6.5\n", columns="2023")["2023"].tolist() == [5.5, 6.5]
    assert read("9,9\nx,y\n1,2\n", skip=1)["y"].tolist() == [2]
    assert list(read("čas\n1\n".encode("cp1250"), encoding="cp1250")) == ["čas"]
    assert read("g,x\n007,1\n010,2\n", text="g")["g"].tolist() == ["007", "010"]


def test_what_is_skipped_is_said(read):
    with pytest.warns(su.SequstatWarning) as caught:
        read("Results\n" + CLEAN.replace("\n3", "\n\n3"))
    assert [str(w.message).split(": ", 1)[1] for w in caught] == [
        "skipped 1 line above the table: 'Results'",
        "skipped 1 empty row, from line 5",
    ]


def test_a_fault_far_down_has_the_right_line(read):
    with pytest.raises(ValueError, match="line 100002, column 'y'"):
        read("x,y\n" + "1.25,2.5\n" * 100_000 + "1,?\n")


def test_workbooks_and_parquet(tmp_path):
    frame = pd.DataFrame(VALUES, columns=["x", "y"], index=[7, 8, 9, 5]).assign(g=list("abab"))
    frame.to_excel(tmp_path / "one.xlsx")
    frame.to_parquet(tmp_path / "one.parquet")
    for name in ("one.xlsx", "one.parquet"):
        table = su.read_table(tmp_path / name)
        assert_array_equal(table.select_dtypes("float"), VALUES)
        assert table["g"].tolist() == list("abab")
    with pd.ExcelWriter(tmp_path / "two.xlsx") as book:
        frame.to_excel(book, sheet_name="First")
        frame[:2].to_excel(book, sheet_name="Second")
    with pytest.raises(ValueError, match="'First', 'Second'; choose one with sheet="):
        su.read_table(tmp_path / "two.xlsx")
    assert len(su.read_table(tmp_path / "two.xlsx", sheet="second")) == 2


@pytest.mark.parametrize("engine", ["openpyxl", "xlsxwriter"])
def test_a_formula_that_was_never_calculated_is_not_an_empty_cell(engine, tmp_path):
    pd.DataFrame({"x": [1, 2, 3, 4, "=A2+A3"]}).to_excel(tmp_path / "a.xlsx", index=False, engine=engine)
    with pytest.raises(ValueError, match="line 6, column 'x': 'uncalculated formula'"):
        su.read_table(tmp_path / "a.xlsx")


def test_limits_on_size(read, tmp_path, monkeypatch):
    with (tmp_path / "huge").open("wb") as file:
        file.truncate(5 << 30)
    with pytest.raises(ValueError, match="limit of 4 GB"):
        su.read_table(tmp_path / "huge")
    monkeypatch.setattr(reader, "MAX_ROWS", 3)
    with pytest.raises(ValueError, match="limit of 3 rows"):
        read(CLEAN)


def test_a_number_of_400_characters_is_taken_for_text(read):
    shorter, longer = "1.5".ljust(399, "0"), "1.5".ljust(400, "0")
    table = read("t,shorter,longer\n" + f"2.5,{shorter},{longer}\n" * 3)
    assert table["shorter"].tolist() == [1.5] * 3
    assert table["longer"].tolist() == [longer] * 3


def unmarked_utf_16(name):
    return (name + "\n" + "1.5\n" * 200).encode("utf-16-le")


def test_unmarked_utf_16_needs_ascii_in_over_half_of_its_first_200_characters(read):
    assert read(unmarked_utf_16("時" * 99)).columns.tolist() == ["時" * 99]
    with pytest.raises(ValueError, match="this is not text"):
        read(unmarked_utf_16("時" * 100))


def test_unmarked_utf_16_may_have_24_zeros_on_the_other_side_of_its_first_200_characters(read):
    # This character is U+4E00, so its zero byte is where an ASCII character has its code.
    assert read(unmarked_utf_16("一" * 24)).columns.tolist() == ["一" * 24]
    with pytest.raises(ValueError, match="this is not text"):
        read(unmarked_utf_16("一" * 25))

"""A random table in a random dialect gives its own numbers or a refusal, and never other numbers."""

import io
import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_array_equal

import sequstat as su
from sequstat._files.cells.blocks import FileOptions
from sequstat._files.formats import bulk, delimited, lines
from sequstat._files.reader import Reader

pytestmark = pytest.mark.filterwarnings("ignore::sequstat.SequstatWarning")
NAMES = ["time", "Größe", "cost (net)", "a, b", "x"]
LABELS = ["ann", "bo li", "c,d", 'say "e"', "f;g", "run 7"]


@st.composite
def tables(draw):
    """Draw a file's bytes, the names of its numeric columns, and their numbers."""
    sep, mark = draw(
        st.sampled_from(
            [
                (",", "."),
                (",", ","),
                (";", ","),
                (";", "."),
                ("\t", "."),
                ("\t", ","),
                ("|", "."),
                (" ", "."),
                (" ", ","),
            ]
        )
    )
    names = draw(st.lists(st.sampled_from(NAMES), min_size=1, max_size=3, unique=True))
    decimals, thousands = draw(st.integers(0, 4)), draw(st.sampled_from(["", "", "other", "'"]))
    if thousands == "other" and (mark, decimals) == (",", 0) and (sep != ";" or len(names) == 1):
        thousands = ""  # A lone 1.234 is read as in Python, unless the file has semicolons.
    value = st.integers(-(10**8), 10**8).map(lambda k: k / 10**decimals) | st.just(math.nan)
    numbers = draw(
        st.lists(st.lists(value, min_size=len(names), max_size=len(names)), min_size=2, max_size=12)
    )
    missing = draw(st.sampled_from(["NA", "nan", "N/A"]))

    def written(number):
        group = {"other": "." if mark == "," else ","}.get(thousands, thousands)
        return missing if math.isnan(number) else f"{number:,.{decimals}f}".translate({44: group, 46: mark})

    rows = [names, *([written(number) for number in row] for row in numbers)]
    if draw(st.booleans()):
        place = draw(st.integers(0, len(names)))
        labels = ["who", *(draw(st.sampled_from(LABELS)) for _ in numbers)]
        rows = [[*row[:place], label, *row[place:]] for row, label in zip(rows, labels, strict=True)]
    quote_all, ending = draw(st.booleans()), draw(st.sampled_from(["", "", sep.strip()]))

    # Without quotes, this would be a well-formed file of two columns.
    if len(rows[0]) == 1 and "," in names[0]:
        quote_all = True

    def cell(text):
        return '"' + text.replace('"', '""') + '"' if quote_all or sep in text or '"' in text else text

    text = [sep.join(map(cell, row)) + ending for row in rows]
    for extra in draw(st.lists(st.sampled_from(["", "# seed 1, run 2", "# 3.5"]), max_size=2)):
        text.insert(draw(st.integers(0, len(text))), extra)
    text = draw(st.sampled_from([[], ["Results of 2024, final", ""]])) + text
    content = draw(st.sampled_from(["\n", "\r\n", "\r"])).join(text) + draw(
        st.sampled_from(["", "\n", "\n\n"])
    )
    return content.encode(draw(st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "cp1252"]))), names, numbers


def assert_same_numbers(found, names, numbers, by_name):
    found = found.select_dtypes("float")
    if by_name or not np.isnan(numbers).any():
        assert_array_equal(found, numbers)
    else:  # A column with few values may be taken for text, but not for other numbers.
        for name in found:
            assert_array_equal(found[name], numbers[:, names.index(name)])


def test_a_table_gives_its_own_numbers_and_is_seldom_refused(tmp_path):
    file, refused = tmp_path / "table", []

    @settings(max_examples=max(600, settings().max_examples))
    @given(table=tables(), by_name=st.booleans())
    def check(table, by_name):
        content, names, numbers = table
        file.write_bytes(content)
        try:
            found = su.read_table(file, columns=names if by_name else None)
        except ValueError:
            refused.append(True)
        else:
            refused.append(False)
            assert_same_numbers(found, names, np.array(numbers), by_name)

    check()
    # A few of these tables are truly ambiguous. This limit fails a reader that escapes by refusing many.
    assert np.mean(refused) < 0.1


CELLS = [
    "1",
    "-2.5",
    "0.30000000000000004",
    "1e-320",
    " 7 ",
    "NA",
    "",
    "inf",
    "1e999",
    "1,5",
    '"1,200"',
    "1.200",
]
CELLS += ["yes", "TRUE", "5%", "#", "x", '"a\nb"', '"', "1_0", "99999999999999999999", "nan"]


def outcome(text, columns, labels):
    try:
        reader = Reader(io.BytesIO(text.encode()), "text", FileOptions(footer=0))
        part = reader.whole(columns, labels)
    except ValueError as error:
        return str(error)
    text = [[column.values[code] for code in column.codes] for column in part.text]
    return part.lines.tolist(), repr(part.numbers.tolist()), text, reader.notes


@settings(max_examples=max(150, settings().max_examples))
@given(
    dialect=st.sampled_from([(",", "2.5"), (";", "2,5"), ("\t", "25"), (" ", "2.5")]),
    odd_rows=st.lists(st.lists(st.sampled_from(CELLS), max_size=4), max_size=2),
    wanted=st.sampled_from([([0], []), ([0, 1], [2]), ([1], [0])]),
)
def test_pandas_reads_the_body_as_the_line_reader_does(dialect, odd_rows, wanted):
    sep, number = dialect
    usual = [sep.join([number, "3", "a"])]
    text = "\n".join([sep.join("xyg"), *usual * 400, *map(sep.join, odd_rows), *usual * 30]) + "\n"
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(lines, "_CHUNK", 2000)
        expected = outcome(text, *wanted)
        patch.setattr(delimited, "_BULK", 0)
        assert outcome(text, *wanted) == expected


def test_a_long_clean_file_goes_to_pandas_and_comes_back_exactly(read, rng, monkeypatch):
    numbers, parsed = rng.normal(size=(60_000, 2)) * 10.0 ** rng.integers(-30, 30, (60_000, 2)), []
    parse = bulk.BulkParser._block
    monkeypatch.setattr(bulk.BulkParser, "_block", lambda *args: parsed.append(parse(*args)) or parsed[-1])
    text = "".join(f"{x!r},{y!r}\n" for x, y in numbers.tolist())
    assert_array_equal(read(text), numbers)
    # The line reader keeps the first 64 KiB, which show the dialect, and a dozen lines from each chunk's end.
    left_to_the_line_reader = len(numbers) - sum(len(block.lines) for block in parsed)
    assert left_to_the_line_reader <= text[: 1 << 16].count("\n") + 13 * len(parsed)

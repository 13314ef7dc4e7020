"""A workbook's durations are read as they are stored, and its cells need not say where they are."""

import io
import re
import zipfile

import openpyxl
import pytest

pytestmark = pytest.mark.filterwarnings("ignore::sequstat.SequstatWarning")


def saved(book):
    book.save(buffer := io.BytesIO())
    return buffer.getvalue()


def durations(days, number_format="[h]:mm:ss"):
    book = openpyxl.Workbook()
    book.active.append(["t"])
    for line, value in enumerate(days, 2):
        book.active.cell(line, 1, value).number_format = number_format
    return saved(book)


def rewritten(content, pattern, replacement):
    """The workbook with a pattern replaced in the XML of its sheet."""
    with zipfile.ZipFile(io.BytesIO(content)) as old, zipfile.ZipFile(buffer := io.BytesIO(), "w") as new:
        for name in old.namelist():
            xml = old.read(name)
            new.writestr(name, re.sub(pattern, replacement, xml) if "worksheets/" in name else xml)
    return buffer.getvalue()


@pytest.mark.parametrize("number_format", ["[h]:mm:ss", "h:mm:ss", "mm:ss.000"])
def test_a_duration_keeps_its_sign_and_its_digits(number_format, read):
    seconds = [0.0004, -60, 2.5e-7, -0.25, 120, 86399.9999, 0]
    content = durations([value / 86400 for value in seconds], number_format)
    assert read(content, columns="t")["t"].tolist() == seconds


def test_a_formulas_duration_keeps_its_digits(read):
    content = rewritten(durations([0.0004 / 86400, 0.0007 / 86400]), rb"<v>", rb"<f>B1-C1</f><v>")
    assert read(content, columns="t")["t"].tolist() == [0.0004, 0.0007]


def test_a_duration_has_14_digits(read):
    assert read(durations([0.123456789012341 / 86400]))["t"].tolist() == [0.12345678901234]


def test_a_duration_within_a_microsecond_of_whole_seconds_is_rounded(read):
    content = durations([90.0000009 / 86400, 90.0000011 / 86400])
    assert read(content)["t"].tolist() == [90, 90.0000011]


def test_a_time_of_day_stays_text(read):
    content = durations([45005 / 86400, 45005.5 / 86400], "h:mm:ss")
    assert read(content)["t"].tolist() == ["12:30:05", "12:30:05.500000"]


@pytest.mark.parametrize("places", [rb' r="[A-Z]+\d+"', rb' r="[A-Z]*\d+"', rb' r="[B-Z]\d+"'])
def test_cells_and_rows_need_not_give_their_places(places, read):
    book = openpyxl.Workbook()
    for row in (["a", "b"], [1.5, 7], [2.5, "#DIV/0!"]):
        book.active.append([f"x{j}" for j in range(26)] + row)
    content = rewritten(saved(book), places, b"")
    assert read(content, columns="a")["a"].tolist() == [1.5, 2.5]
    with pytest.raises(ValueError, match="line 3, column 'b': '#DIV/0!'"):
        read(content, columns="b")


def test_an_empty_sheet_is_not_replaced_by_its_twin(read):
    book = openpyxl.Workbook()
    book.active.title = "Data"
    book.create_sheet("Data ").append([100])
    with pytest.raises(ValueError, match="no data in its sheet 'Data'"):
        read(saved(book), sheet="Data")

"""Archives, JSON, NumPy and Parquet files, units and the output of benchmark tools are all read."""

import bz2
import datetime
import decimal
import gzip
import io
import json
import lzma
import zipfile

import numpy as np
import openpyxl
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from numpy.testing import assert_array_equal
from pytest import approx

import sequstat as su
from sequstat._files.cells.blocks import FileOptions
from sequstat._files.formats import archives
from sequstat._files.reader import Reader

pytestmark = pytest.mark.filterwarnings("ignore::sequstat.SequstatWarning")
FRAME = pd.DataFrame({"a": [1.125, 2.375, 4.625], "b": [10, 20, 45]})
CSV = FRAME.to_csv(index=False).encode()


def zipped(**members):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return buffer.getvalue()


def npy(array):
    np.save(buffer := io.BytesIO(), array)
    return buffer.getvalue()


def parquet(**columns):
    pq.write_table(pa.table(columns), buffer := io.BytesIO())
    return buffer.getvalue()


RECORDS = FRAME.to_dict("records")
FORMS = {
    "gzip": gzip.compress(CSV),
    "two gzips": gzip.compress(CSV[:10]) + gzip.compress(CSV[10:]),
    "bzip2": bz2.compress(CSV),
    "xz": lzma.compress(CSV),
    "zip": zipped(**{"d/t.csv": CSV, "__MACOSX/d/._t.csv": b"\0", "d/.DS_Store": b"\0"}),
    "zipped Parquet": zipped(t=FRAME.to_parquet()),
    "npy": npy(FRAME.to_numpy()),
    "npy with names": npy(FRAME.to_records(index=False)),
    "npz": zipped(t=npy(FRAME.to_numpy())),
    **{
        f"JSON by {orient}": FRAME.to_json(orient=orient)
        for orient in ("records", "columns", "index", "split", "values")
    },
    "JSON, indented": json.dumps(RECORDS, indent=2),
    "JSON, one after another": "\n".join(json.dumps(record, indent=2) for record in RECORDS),
    "JSON Lines with comments": "# run 1\n" + "\n# next\n".join(map(json.dumps, RECORDS)),
    "JSON, gzipped": gzip.compress(json.dumps(RECORDS).encode()),
    "JSON columns": json.dumps({"seed": 1} | FRAME.to_dict("list")),
    "JSON under a key": json.dumps({"seed": 1, "rows": RECORDS}),
    "JSON columns named by years": json.dumps(FRAME.set_axis(["2023", "2024"], axis=1).to_dict("list")),
}


@pytest.mark.parametrize("name", FORMS)
def test_the_same_table(name, read):
    assert_array_equal(read(FORMS[name]), FRAME)


def test_nested_fields_have_dotted_names(read):
    records = [{"m": {"top": {"acc": value}}} for value in (0.5, 0.75)]
    for content in (
        json.dumps(records),
        "\n".join(map(json.dumps, records)),
        parquet(m=[r["m"] for r in records]),
    ):
        assert read(content, columns="m.top.acc")["m.top.acc"].tolist() == [0.5, 0.75]
    two = json.dumps({"train": [{"t": 1}, {"t": 2}], "test": [{"t": 5}, {"t": 6}]})
    assert read(two, columns="test.t")["test.t"].tolist() == [5, 6]
    with pytest.raises(ValueError, match="arrays 'train', 'test'; choose with columns="):
        read(two)


def test_a_long_line_of_json(read, rng):
    values = rng.normal(size=100_000).tolist()
    assert read(json.dumps(values))["1"].tolist() == values


def test_typed_numbers_ignore_the_decimal_mark(read):
    decimals = parquet(t=[decimal.Decimal("1.125"), decimal.Decimal("2.375")])
    for content in (decimals, "[1.125, 2.375]", npy([1.125, 2.375])):
        assert read(content, decimal=",").iloc[:, 0].tolist() == [1.125, 2.375]


def test_a_date_out_of_range_beside_the_chosen_column(read):
    content = parquet(t=[1.5, 2.5], day=pa.array([0, 2**30], pa.int32()).cast(pa.date32()))
    assert read(content, columns="t")["t"].tolist() == read(content)["t"].tolist() == [1.5, 2.5]


def test_a_zip_of_several_files_needs_a_choice(read):
    content = zipped(one=CSV, two=b"x\n7\n8\n")
    with pytest.raises(ValueError, match="holds 'one', 'two'; choose one with sheet="):
        read(content)
    assert read(content, sheet="two")["x"].tolist() == [7, 8]


@pytest.mark.parametrize("pack", [gzip.compress, lambda content: zipped(t=content)])
def test_the_limits_apply_to_the_unpacked_size(pack, read, monkeypatch):
    monkeypatch.setattr(archives, "MAX_BYTES", 10_000)
    with pytest.raises(ValueError, match="unpacks to more than the limit"):
        read(pack(b"1.5\n" * 5000))


def test_a_file_that_was_cut_short_or_holds_code(read):
    with pytest.raises(ValueError, match="damaged or cut short"):
        read(gzip.compress(CSV * 99)[:-9])
    with pytest.raises(ValueError, match="cannot be read as a .npy"):
        read(npy(np.array([{}, {}])))
    with pytest.raises(ValueError, match="line 3 is not valid JSON"):
        read("[\n1,\n2 3\n]")


@pytest.mark.parametrize(
    ("cells", "values", "unit"),
    [
        (["12%", "7.5 %", "0"], [12, 7.5, 0], "%"),
        (["$1,200.50", "-$3", "($4)", "$-5"], [1200.5, -3, -4, -5], "$"),
        (["1.200,50 €", "3 €"], [1200.5, 3], "€"),
        (["950 µs", "1.2 s", "2ms", "30 us", "1e3 ns"], [950, 1.2e6, 2000, 30, 1], "µs"),
        (["0:01:30", "1:30.5", "1 day, 0:00:01", "-1 days +23:59:59"], [90, 90.5, 86401, -1], "s"),
        (["0m1.5s", "1h 30min", "2 minutes"], [1.5, 5400, 120], "s"),
    ],
)
def test_units(cells, values, unit, path):
    file = path("id\tx\n" + "".join(f"r{i}\t{cell}\n" for i, cell in enumerate(cells)))
    with pytest.warns(su.SequstatWarning, match="column 'x' is in"):
        table = su.read_table(file, columns="x")
    assert table["x"].tolist() == values
    assert table.attrs["units"] == {"x": unit}


def test_typed_durations(read, tmp_path):
    frame = pd.DataFrame({"t": pd.to_timedelta([1.5, 90], unit="s")})
    book = openpyxl.Workbook()
    for row in (["t"], [datetime.timedelta(seconds=1.5)], [datetime.timedelta(seconds=90)]):
        book.active.append(row)
    book.save(buffer := io.BytesIO())
    for content in (frame.to_parquet(), npy(frame["t"].to_numpy()), buffer.getvalue()):
        assert read(content, unit="ms").iloc[:, 0].tolist() == [1500, 90_000]


def test_yes_and_no_stay_text_in_a_table_unless_they_are_asked_for(read):
    content = "smoker,t\nyes,1\nno,2\n"
    assert read(content)["smoker"].tolist() == ["yes", "no"]
    assert read(content, columns="smoker")["smoker"].tolist() == [1, 0]


# The layouts are those of hyperfine 1.15, pytest-benchmark 5, pyperf 2, Google Benchmark 1.7 and Go 1.19.
# In each, "old" took 1, 2 and 6, and "new" took 4, 5 and 12.
TIMES = {"old": [1, 2, 6], "new": [4, 5, 12]}


def google(name, time, **more):
    return {"name": name, "run_type": "iteration", "iterations": 9, "real_time": time, "cpu_time": 7} | more


TOOLS = {
    "hyperfine": {
        "results": [{"command": k, "mean": 99, "times": t, "exit_codes": [0] * 3} for k, t in TIMES.items()]
    },
    "pytest-benchmark": {
        "benchmarks": [{"name": k, "stats": {"mean": 99, "data": t}} for k, t in TIMES.items()]
    },
    "pyperf": {
        "metadata": {"unit": "second"},
        "benchmarks": [
            {"metadata": {"name": k}, "runs": [{"warmups": [[8, 99]]}, {"values": t[:2]}, {"values": t[2:]}]}
            for k, t in TIMES.items()
        ],
    },
    "Google JSON": {
        "context": {},
        "benchmarks": [
            *(google("old", t, time_unit="ns") for t in TIMES["old"]),
            google("old_mean", 3, run_type="aggregate", time_unit="ns"),
            *(google("new", t / 1000, time_unit="us") for t in TIMES["new"]),
            google("broken", 0, error_occurred=True, time_unit="ns"),
        ],
    },
    "Google CSV": """Run on (2 X 2596 MHz CPU s)
name,iterations,real_time,cpu_time,time_unit,label,error_occurred,error_message
"old",9,1,7,ns,,,
"old",9,2,7,ns,,,
"old",9,6,7,ns,,,
"old_mean",3,3,7,ns,,,
"old_max",3,6,7,ns,,,
"old_BigO",,0.3,0.3,(1),,,
"new",9,0.004,7,us,,,
"new",9,0.005,7,us,,,
"new",9,0.012,7,us,,,
"broken",,,,,,true,"no"
""",
    "Google console": """------------------------------------------
Benchmark        Time        CPU   Iterations
------------------------------------------
old           1.00 ns    7.00 ns            9
old           2.00 ns    7.00 ns            9
old           6.00 ns    7.00 ns            9
old_median    2.00 ns    7.00 ns            3
old_cv        1.60 %     1.62 %             3
new          0.004 us    7.00 us            9 items_per_second=668/s
new          0.005 us    7.00 us            9 items_per_second=668/s
new          0.012 us    7.00 us            9 items_per_second=668/s
""",
    "go": "goos: linux\npkg: x\nBenchmarkold\n    x_test.go:4: hi 3\n"
    + "".join(f"Benchmark{k} \t 900\t {t} ns/op\t 33 B/op\n" for k in TIMES for t in TIMES[k])
    + "PASS\nok  \tx\t0.144s\n",
}


UNITS = {
    **dict.fromkeys(["hyperfine", "pytest-benchmark", "pyperf"], "s"),
    **dict.fromkeys(["Google JSON", "Google CSV", "Google console", "go"], "ns"),
}


@pytest.mark.parametrize("tool", TOOLS)
def test_a_benchmarks_raw_timings_are_grouped_by_its_name(tool, cli, path):
    file = path(TOOLS[tool] if isinstance(TOOLS[tool], str) else json.dumps(TOOLS[tool]))
    found = cli("estimate", "mean_difference", file, "--json").json
    assert found["estimate"] == approx(-4)
    assert found["sizes"] == [3, 3]
    assert found["unit"] == UNITS[tool]
    assert cli("estimate", "median", file, "--groups", found["samples"][1], "--json").json["estimate"] == 5


def test_a_tool_that_kept_only_its_aggregates(read):
    with pytest.raises(ValueError, match="no raw timings.*--benchmark-save-data"):
        read(json.dumps({"benchmarks": [{"name": "a", "stats": {"mean": 1}}]}))


def test_benchmarks_of_the_same_name_stay_apart(read):
    twice = {"results": [{"command": "a", "times": [1]}, {"command": "a", "times": [2]}]}
    assert read(json.dumps(twice))["name"].tolist() == ["a #1", "a #2"]
    go = "pkg: x\nBenchmarkA 1 5 ns/op\npkg: y\nBenchmarkA 1 7 ns/op\n"
    assert read(go)["name"].tolist() == ["BenchmarkA", "y.BenchmarkA"]


def test_three_layers_of_compression_are_unpacked_and_four_are_refused(read):
    packed = gzip.compress(bz2.compress(gzip.compress(CSV)))
    assert read(packed)["b"].tolist() == [10, 20, 45]
    with pytest.raises(ValueError, match="an archive within archives"):
        read(gzip.compress(packed))


@pytest.mark.parametrize(("line", "names"), [(200, ["a", "late"]), (201, ["a"])])
def test_the_columns_of_json_lines_are_the_keys_of_the_first_200_lines(line, names, read):
    assert read('{"a": 1.5}\n' * (line - 1) + '{"a": 1.5, "late": 2}\n').columns.tolist() == names


def parquet_of_nulls(n_rows):
    nulls = pa.table({"x": pa.nulls(1_000_000)})
    with pq.ParquetWriter(buffer := io.BytesIO(), nulls.schema) as writer:
        for start in range(0, n_rows, len(nulls)):
            writer.write_table(nulls.slice(0, n_rows - start))
    return io.BytesIO(buffer.getvalue())


def test_a_parquet_file_may_have_100_million_rows():
    # The files are only opened, since reading their rows would take gigabytes.
    assert Reader(parquet_of_nulls(100_000_000), "data", FileOptions()).names == ["x"]
    with pytest.raises(ValueError, match="more than the limit of 100,000,000 rows"):
        Reader(parquet_of_nulls(100_000_001), "data", FileOptions())


def workbook_members(**cells):
    book = openpyxl.Workbook()
    for place, value in cells.items():
        book.active[place] = value
    book.save(buffer := io.BytesIO())
    with zipfile.ZipFile(buffer) as archive:
        return {name: archive.read(name) for name in archive.namelist()}


def workbook_that_declares(n_bytes):
    """A small workbook, whose directory says that its members unpack to this size."""
    members = workbook_members(A1="x", A2=1.5, A3=2.5)
    with zipfile.ZipFile(buffer := io.BytesIO(zipped(**members)), "a", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/media/image1.png", b"")
        archive.getinfo("xl/media/image1.png").file_size = n_bytes - sum(map(len, members.values()))
    return buffer.getvalue()


def test_a_workbook_may_unpack_to_one_gigabyte(read):
    assert read(workbook_that_declares(2**30))["x"].tolist() == [1.5, 2.5]
    with pytest.raises(ValueError, match="more than the limit of 1 GB"):
        read(workbook_that_declares(2**30 + 1))


@pytest.mark.parametrize(
    ("corner", "message"),
    [("ALL50000", "sheet 'Sheet' is damaged"), ("ALL50001", "span 50,001 rows and 1,000 columns")],
)
def test_a_sheet_is_parsed_only_if_its_values_span_at_most_50_million_cells(corner, message, read):
    # The first cell is damaged, so that parsing ends before it takes gigabytes.
    members = workbook_members(A1=1.5, **{corner: 2.5})
    sheet = "xl/worksheets/sheet1.xml"
    members[sheet] = members[sheet].replace(b"<v>1.5</v>", b"<v>broken</v>")
    with pytest.raises(ValueError, match=message):
        read(zipped(**members))

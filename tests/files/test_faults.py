"""A file that is easy to misread gives the right number, or a refusal that says what to do."""

import gzip
import os
import shlex
import threading
import time
import unicodedata
import warnings
from pathlib import Path

import numpy as np
import openpyxl
import pytest
from pytest import approx

import sequstat as su
from sequstat._files.cells.blocks import FileOptions
from sequstat._files.reader import Reader

DATA = Path(__file__).with_name("data")
quiet = pytest.mark.filterwarnings("ignore::sequstat.SequstatWarning")


@pytest.mark.parametrize(
    ("command", "expected"),
    [
        ("mean trailing_comma.csv --columns a", 7 / 3),
        ("mean one_text_cell.xlsx", 2.90625),
        ("mean typed_numbers.jsonl --decimal ,", 8.125 / 3),
        ("mean pandas_series.csv --header", 4.5),
        ("mean_difference years.csv --header", -5),
        ("mean mixed_units.txt", 1000),
        ("mean mixed_units.txt --unit s", 1),
        ("mean google_benchmark.csv --columns real_time", 11),
        ("mean mean_sd_rows.csv --footer 2", 2.5),
        ("mean mean_sd_rows.csv --footer 0", 2.2),
        ("mean total_at_b2.xlsx --footer 1", 11.5),
        ("mean id_yes_no.csv --columns passed", 2 / 3),
        ("mean id_nested.jsonl --columns m.acc", 0.5),
        ("mean_difference blank_tail.txt", 10 / 3),
        ("mean formatted_corners.xlsx", 8 / 3),
        ("mean missing_cell.tsv --columns a", 8 / 3),
        ("mean doubled_quotes.csv --columns t", 2),
        ("mean comma_in_name.csv --columns 'Happy, overall?'", 4),
        ("mean_difference comma_in_name.csv --columns 'age,Happy, overall?'", 29),
        ("mean stan.csv --columns theta", 13),
        ("mean savetxt.txt --columns a", 7 / 3),
        ("mean go_bench.txt", 13),
        ("mean array.json", 8.5 / 3),
        ("mean r_unquoted.txt --columns height", 30),
        ("mean counter.csv --columns time", 135),
        ("mean twin_sheets.xlsx --sheet Data", 2),
        ("mean twin_sheets.xlsx --sheet 'Data '", 200),
        ("mean short_durations.xlsx --unit us", 717.5),
        ("mean go_nan.txt", 13),
        ("mean google_same_name.json", [11, 101]),
        ("signed_rank decimal_pairs.csv --columns a,b --paired", 0.5),
    ],
)
def test_the_right_value(command, expected, cli, monkeypatch):
    monkeypatch.chdir(DATA)
    assert cli("estimate", *shlex.split(command), "--json").json["estimate"] == approx(expected)


@pytest.mark.parametrize(
    ("command", "message"),
    [
        ("mean unquoted_thousands.csv --columns salary", "put them in quotes"),
        ("mean pandas_series.csv", "--header or --no-header"),
        ("mean_difference years.csv", "--header or --no-header"),
        ("mean mean_sd_rows.csv", "--footer 2"),
        ("mean total_at_b2.xlsx", "--footer 1"),
        ("mean counter.csv", "'time' may hold the durations"),
        ("mean twin_sheets.xlsx --sheet data", "'Data', 'Data '; choose one with --sheet"),
        ("mean id_yes_no.csv", "('id', 'passed'); choose with --columns"),
        ("mean id_nested.jsonl", "('id', 'm.acc'); choose with --columns"),
        ("mean uncalculated.xlsx --columns diff", "line 2, column 'diff': 'uncalculated formula'"),
    ],
)
def test_it_asks(command, message, cli, monkeypatch):
    monkeypatch.chdir(DATA)
    run = cli("estimate", *command.split())
    assert run.status == 2
    assert run.out == ""
    assert message in run.err


def test_decimal_pairs_tie_as_they_are_written(cli):
    run = cli("estimate", "hodges_lehmann", DATA / "decimal_pairs_2.csv", "--paired", "--json")
    assert run.json["interval"] == [0, 0.35]


def test_numbers_among_labels_are_labels(read):
    assert su.read_table(DATA / "mixed_labels.csv").to_dict("list") == {
        "id": ["1", "2", "3", "3A"],
        "t": [1.5, 2.5, 3.5, 4.5],
    }
    with pytest.warns(su.SequstatWarning, match="'plate' was read as text, since line 1002 has 'B7'"):
        assert read("plate,t\n" + "1,2.5\n" * 1000 + "B7,1\n")["plate"].iloc[-1] == "B7"


@pytest.mark.parametrize(
    ("content", "expected"),
    [
        ("0\n1\n1\n1\n1\n", 0.8),
        ("0\n2.5\n0\n1.5\n", 1),
        ("0\n3\n1\n4\n", 2),
        ("2020\n2023\n2019\n2022\n", 2021),
        (",0\n0,3.5\n1,5.5\n2,4.5\n", 4.5),
        ("1\n2\n3\n6\n", 3),
        ("0\n0\n0\n1\n0\n1\n", 1 / 3),
        ("name,score\nAnn,4\nBob,6\nMax,11\n", 7),
        ("rating,t\ngood,1\naverage,2\npoor,6\naverage,3\n", 3),
        ("at,value\n12:30:05,1\n12:30:09,5\n12:31:00,3\n", 3),
        ("at,temp\n12:30:05,1\n12:30:09,5\n12:31:00,3\n", 3),
        ("at,temp\n0:00:00,1\n0:00:09,5\n0:01:00,3\n", 3),
        ("at,temp\n0:00:10,1\n0:00:20,5\n0:00:30,3\n", 3),
        ("at,score\n0:00:05,1\n0:00:09,2\n0:01:00,3\n", 2),
        ("t\n-1:30.5\n-1m30s\n-0:00:02.5\n", -61),
        ("t g\n3 1.5 a\n7 2.5 b\n9 5 a\n", 3),
        ("elapsed,temp\n0:00:07,19.5\n0:00:12,20.5\n0:00:20,23\n", 21),
        ("time,latency_ms\n00:00:07,19\n00:00:12,24\n00:00:20,20\n", 21),
        ("latency_ms,time\n19,00:00:07\n24,00:00:12\n20,00:00:20\n", 21),
        ("temp,elapsed\n19,0:00:07\n25,0:00:12\n19,0:00:20\n", 21),
        ("temp,elapsed\n19.5,0:00:07\n20.5,0:00:12\n23,0:00:20\n", 21),
        ("site t\nash north 1\nbeech south 2\ncedar west 6\n", 3),
        ("score,notes\n1,\n5,\n3,\n", 3),
        ("arm,days\nnew,1\nold,5\nnew,3\n", 3),
        ("a;b;1,5\nc;d;2,5\n", 2),
        ("passed\nYES\nNo\nyes\nyes\n", 0.75),
        ("PASS\nfail\nPass\nPASS\n", 0.75),
        ("y\n1\n0\n", 0.5),
        ("value,unit\n850,ms\n1.2,s\n950,ms\n", 1000),
        ("a 850 ms\nb 1.2 s\nc 950 ms\n", 1000),
        ("name time\na 850 ms\nb 1.2 s\nc 950 ms\n", 1000),
        ("# x\n1\n# 100\n#200\n3\n", 2),
        ("colour,t\n#ff0000,1\n#00ff00,3\n", 2),
        ("# c\n" * 300 + "t\n1\n3\n", 2),
        ('t,note\n1,"a\n# b"\n3,' + '"' + "x" * 200_000 + '"\n', 2),
        ("    a\n0   1.5\n1   2.5\n", 2),
        ("[1] 0.5\n[1] 1.5\n", 1),
        ("loss 0.5\nloss 1.5\n", 1),
        ("file,lines_of_code\na,10\nb,30\n", 20),
        ("name,body_mass_index\na,22.5\nb,25.5\n", 24),
        ("response_type,rt\na,1\nb,3\n", 2),
        ("status,t\nok,1\nok,3\n", 2),
        ("ages,t\n18-25,1\n65+,3\n", 2),
        ("unit,t\nICU,1\nward,3\n", 2),
        ('t\n"$1,200"\n"$3,400"\n$800\n', 1800),
        ("operation,t\nhip,1\nspine,5\nTotal knee replacement,7\nhand,3\n", 4),
        ('{"t": {"a": 1, "b": 2, "c": 6}}', 3),
    ],
    ids=lambda value: repr(value)[:40],
)
def test_a_file_that_needs_no_option(content, expected, cli, path):
    run = cli("estimate", "mean", path(content), "--json")
    assert run.status == 0, run.err
    assert run.json["estimate"] == approx(expected), run.err


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("0\n31\n40\n36\n", "could be column names or data"),
        ("x\n10\n11\n12\n13\n46\n", "line 6 looks like a summary of the rows above it"),
        ("name,t\na,1.5\nb,2.5\nc,4.1\n,2.7\n", "line 5 looks like a summary"),
        ("name,t\na,1.5\nb,2.5\nc,4.5\nSD,1.53\n", "line 5 looks like a summary"),
        ("g,t\na,1\na,4\na total,5\n" + "b,2.5\n" * 20, "line 4 looks like a summary"),
        ("id,t\n1,2,5\n2,3,7\n3,1,2\n", "one name fewer"),
        ('"name","pay"\n"Ann",52,000\n"Bob",61,500\n', "one name fewer"),
        ("name t\nAnn Lee 5\nBo Li 7\n", "one name fewer"),
        ("name pay\nAnn 52 000\nBob 61 500\n", "one name fewer"),
        ("name,t\nAnn,1,5 s\nBob,2,25 s\n", "one name fewer"),
        ("name,t\nAnn,1.200,5\nBob,2.100,25\n", "give --decimal '.'"),
        ("name,w,pay\nAnn,0.5,$1,200.50\nBob,0.7,$2,100.25\n", "one name fewer"),
        ("id,a,b,city\n1,5.5,6,Austin, TX\n2,7.5,9,Waco, TX\n3,1.5,4,Tyler, TX\n", "one name fewer"),
        ("id a b who\n1 5 6 Ann Lee\n2 7 9 Bo Li\n3 1 4 Cy Wu\n", "one name fewer"),
        ("a b\n2.5 3 ok\n1.5 4 ok\n3.5 9 bad\n", "one name fewer"),
        ("weight\theight\n70\t170\tok\n82\t181\tok\n", "one name fewer"),
        ("weight\theight\n70\t170\tok\n82\t181\tok\n64\t165\tok\n", "one name fewer"),
        ("week,pay\n1,58,115\n2,59,117\n3,60,120\n4,61,123\n5,62,126\n", "one name fewer"),
        ("a,b\n1,58,115\n2,59,117\n3,60,120\n4,61,123\n", "one name fewer"),
        ("a,b\n1,58,115\n2,59,000\n3,60,120\n4,61,123\n5,62,126\n", "one name fewer"),
        ("a,b\n1,70,5\n2,71,25\n3,70,0\n4,69,5\n5,68,75\n", "one name fewer"),
        ("a,b\n1,70,50\n2,71,25\n3,70,10\n4,69,50\n5,68,75\n", "one name fewer"),
        ("bib,finish\n17,02:09:00\n4,02:12:10\n62,02:12:30\n", "'finish' may hold the durations"),
        ("car,finish\n17,2:09:00\n4,2:12:10\n62,2:12:30\n", "'finish' may hold the durations"),
        ("lap,duration\n2,1:02:00\n4,1:02:10\n6,1:02:20\n", "'duration' may hold the durations"),
        ("a\nx 3\ny 4\nx 9\n", "one name fewer"),
        ("bib,time\n101,2:02:00\n102,2:02:10\n103,2:03:20\n", "'time' may hold the durations"),
        ("lane,time\n4,1:02.5\n2,1:03.1\n7,1:05.0\n", "'time' may hold the durations"),
        ('{"heat": 1, "t": "0:02:00"}\n{"heat": 2, "t": "0:02:10"}\n', "'t' may hold the durations"),
        ("run 1,5\nrun 2,5\nrun 7,5\n", "separated by ',' or space"),
        ("trial,answer\n1,left\n2,right\n", "'trial' only counts the rows"),
        ("age,outcome\n34,died\n51,lived\n", "'outcome' looks like the outcome"),
        ("size,took\n10,0:01:30\n20,0:00:50\n", "('size', 'took')"),
        ("size,took\n10,<0.5\n20,<0.1\n", "('size', 'took')"),
        ("size,ok\n10,Y\n20,N\n", "('size', 'ok')"),
        ("size,took\n10,NA\n20,NA\n", "('size', 'took')"),
        ('{"n": 5, "times": [1, 2]}\n{"n": 6, "times": [3, 4]}\n', "('n', 'times')"),
        ("t\n3.5\nfail\n4.5\n5\n", "'fail' does not go with '3.5'"),
        ("t\n850 ms\n900\n1 s\n", "'900' does not go with '850 ms'"),
        ("t\n$5\n€6\n", "'€6' does not go with '$5'"),
        ("850 MB\n1.2 GB\n", "does not go with"),
        ("t\n1\n2\n#DIV/0!\n4\n", "'#DIV/0!' is not a number"),
        ("0\n13\n41\n24\n71\n55\n", "could be column names or data"),
        ("id,2019,2020\na,2100,2300\nb,1800,1950\nc,2500,2400\n", "could be column names or data"),
        ("unit,value\nms,950\ns,1.2\n", "'unit' has ms and s"),
        ('{"value": 950, "unit": "ms"}\n{"value": 1.2, "unit": "s"}\n', "'unit' has ms and s"),
        ("950 kB/s\n1.2 MB/s\n", "does not go with"),
        ("t\n950 us/op\n1.2 ms/op\n", "does not go with"),
        ("t\n1.234 €\n980 €\n", "ambiguous"),
        ("name,x\nTotal,39\na,10\nb,12\nc,17\n", "line 2 looks like a summary ('Total'); remove"),
        ("name,x\na,10\nb,12\nc,17\n,39\n,13\n", "--footer 2"),
        ("name,x\na,10\nb,12\nc,17\nSum of x,39\nCount,3\n", "--footer 2"),
        ("name,x\na,10\nb,12\nc,17\nMin,10\nMax,17\n", "--footer 2"),
        ("name,x\na,10\nb,12\nc,17\nAverage score,13\n", "--footer 1"),
        ("t\n1:30\n2:45\n", "hours and minutes, or minutes and seconds"),
    ],
    ids=lambda value: repr(value)[:40],
)
def test_a_file_that_could_be_read_two_ways(content, message, cli, path):
    run = cli("estimate", "mean", path(content))
    assert run.status == 2
    assert message in run.err


@pytest.mark.parametrize("paired", [[], ["--paired"]])
def test_two_columns_are_compared_in_one_unit(paired, cli, path):
    run = cli("estimate", "mean_difference", path("a,b\n900 ms,1 s\n700 ms,2 s\n"), *paired, "--json")
    assert run.json["estimate"] == -700
    assert run.json["unit"] == "ms"
    run = cli("estimate", "mean_difference", path("a,b\n90%,0.8\n70%,0.6\n"), *paired)
    assert run.status == 2
    assert "the units differ" in run.err


def test_a_group_is_one_however_its_accent_was_typed(cli, path):
    decomposed = unicodedata.normalize("NFD", "café")
    file = path(f'g,t\ncafé,1\n{decomposed},3\n"tea, hot",7\n"tea, hot",9\n')
    run = cli(
        "estimate", "mean_difference", file, "--group", "g", "--groups", f"tea, hot,{decomposed}", "--json"
    )
    assert run.json["estimate"] == 6
    assert run.json["sizes"] == [2, 2]


@pytest.mark.parametrize(("rows", "estimate"), [("0,1\n1,5\n0,2\n1,7\n", 0), ("1,5\n0,1\n0,2\n1,7\n", 1)])
def test_groups_of_0_and_1_keep_their_order_with_a_warning(rows, estimate, cli, path):
    run = cli("estimate", "auc", path("outcome,s\n" + rows), "--group", "outcome", "--json")
    assert run.json["estimate"] == estimate
    assert "--groups 1,0" in run.err
    assert (
        "--groups" not in cli("estimate", "auc", path("o,s\n" + rows), "--group", "o", "--groups", "1,0").err
    )


def workbook(tmp_path, rows, merge=()):
    book = openpyxl.Workbook()
    for row in rows:
        book.active.append(row)
    for cells in merge:
        book.active.merge_cells(cells)
    book.save(tmp_path / "book.xlsx")
    return tmp_path / "book.xlsx"


def test_a_merged_cell_labels_all_its_rows_but_is_one_observation(cli, tmp_path):
    file = workbook(tmp_path, [["g", "t"], [1, 1.5], [None, 2.5], [2, 7], [None, 9]], ["A2:A3", "A4:A5"])
    assert cli("estimate", "mean_difference", file, "--group", "g", "--json").json["estimate"] == -6
    assert su.read_table(file)["g"].tolist() == approx([1, np.nan, 2, np.nan], nan_ok=True)


def test_a_workbooks_errors_and_far_cells_are_refused(tmp_path):
    with pytest.raises(ValueError, match="line 5, column 't': '#DIV/0!'"):
        su.read_table(workbook(tmp_path, [["t"], [1], [2], [4], ["#DIV/0!"]]))
    book = openpyxl.Workbook()
    book.active["A1"] = book.active["XFD1048576"] = 1
    book.save(tmp_path / "far.xlsx")
    with pytest.raises(ValueError, match="span 1,048,576 rows"):
        su.read_table(tmp_path / "far.xlsx")


@pytest.mark.parametrize("deadline", [None, np.inf])
def test_an_empty_non_blocking_pipe_is_not_at_its_end(deadline):
    source, sink = os.pipe()
    os.set_blocking(source, False)

    def write():
        with open(sink, "wb", buffering=0) as pipe:
            for value in range(1, 9):
                pipe.write(f"{value}.5\n".encode())
                time.sleep(0.02)

    threading.Thread(target=write).start()
    with open(source, "rb") as pipe:
        assert Reader(pipe, "pipe", FileOptions(), deadline).whole([0]).numbers.sum() == 40


def test_a_column_of_units(cli, path, read):
    tidy = path("metric,value,unit\nlat,950,ms\nmem,5,MB\nlat,850,ms\nmem,7,MB\nwait,1,s\nwait,2,ms\n")
    words = "estimate", "mean", tidy, "--group", "metric", "--json", "--groups"
    latency = cli(*words, "lat").json
    assert latency["estimate"] == 900
    assert latency["unit"] == "ms"
    assert "mixes units" in cli(*words, "wait").err
    with pytest.raises(ValueError, match="mixes units"):
        su.read_table(tidy, columns="value")
    with pytest.warns(su.SequstatWarning, match="is in ms"):
        table = read("value,unit\n950,ms\n1.2,s\nNA,NA\n")
    assert table.dropna().to_numpy().tolist() == [[950, "ms"], [1200, "ms"]]


def test_a_neighbours_decimal_comma_puts_a_point_in_doubt(read):
    with pytest.raises(ValueError, match="ambiguous"):
        read("share\tsales\n1,5\t1.234\n2,25\t980\n", columns="sales")


def test_a_table_that_only_begins_like_googles_has_no_groups(cli, path):
    table = path("name,iterations,real_time\nsort,10,1.5\nmerge,12,2.5\nheap,15,5\n")
    assert cli("estimate", "mean", table, "--columns", "real_time", "--json").json["estimate"] == 3


def test_a_workbooks_text_above_numbers_and_formulas_below_them(tmp_path):
    with pytest.raises(ValueError, match="could be column names or data"):
        su.read_table(workbook(tmp_path, [["10", "20"], [11, 13], [14, 16], [12, 19]]))
    book = workbook(tmp_path, [["x"], [10], [12], [17], ["=AVERAGE(A2:A4)"], ["=STDEV(A2:A4)"]])
    with pytest.raises(ValueError, match=r"line 5 looks like a summary.*footer=2"):
        su.read_table(book)
    assert su.read_table(book, footer=2)["x"].tolist() == [10, 12, 17]


@pytest.mark.parametrize("labels", [["3.9", "3.10", "3.1"], ["01", "02"], ["0", "0.5"], ["true", "false"]])
def test_a_long_files_labels_stay_as_they_are_written(labels, read):
    written = labels * 40_000
    table = read("g,x\n" + "".join(f"{label},1.500000\n" for label in written), columns="x", text="g")
    assert table["g"].tolist() == written


@pytest.mark.parametrize(
    ("usual", "later", "value"), [("true", "false", 0), ("1", "2.5", 2.5), ("1.5", "inf", np.inf)]
)
def test_a_long_file_whose_numbers_change_their_form(usual, later, value, read):
    half = f"padding,{usual}\n" * 60_000
    column = read(f"g,x\n{half}a,{later}\n{half}", columns="x")["x"]
    assert len(column) == 120_001
    assert column[60_000] == value
    assert column.nunique() == 2


def test_a_stray_quote_in_a_long_file(read):
    half = '"some text",1.5\n' * 50_000
    with pytest.raises(ValueError, match="line 50002 has a quotation mark"):
        read(f'g,x\n{half}a,"1"5\n{half}')


def test_a_compressed_stream_gives_its_rows_before_its_end():
    reading, writing = os.pipe()
    with open(reading, "rb") as source, open(writing, "wb") as sink, gzip.open(sink, "wb") as packed:
        packed.write(b"1\n5\n2\n8\n3\n")
        packed.flush()
        reader = Reader(source, "the pipe", FileOptions(), deadline=np.inf)
        assert next(reader.parts([0])).numbers.ravel().tolist() == [1, 5, 2, 8, 3]


@pytest.mark.parametrize(
    ("lines", "seconds", "waits"), [(b"1.5\n5.5\n2.5\n", 0.3, True), (b"1.5\n5.5\n2.5\n8.5\n", 5, False)]
)
def test_a_paused_stream_is_waited_for_until_it_has_shown_four_values(lines, seconds, waits):
    reading, writing = os.pipe()
    with open(reading, "rb") as source, open(writing, "wb", buffering=0) as sink:
        sink.write(lines)
        deadline = time.monotonic() + seconds
        Reader(source, "the pipe", FileOptions(), deadline)
        assert (time.monotonic() >= deadline) == waits


def test_text_may_be_the_outcome_if_a_quarter_of_its_cells_resemble_numbers(cli, path):
    one_in_four = "size,remark\n10,<0.5\n30,red\n20,green\n50,blue\n"
    assert "('size', 'remark'); choose with --columns" in cli("estimate", "mean", path(one_in_four)).err
    assert cli("estimate", "mean", path(one_in_four + "40,grey\n"), "--json").json["estimate"] == 30


def test_a_first_year_may_be_a_name_if_it_lies_over_one_and_a_half_ranges_beyond_the_rest(read):
    rest = "2000\n2010\n2004\n2007\n"
    assert read("2025\n" + rest)["1"].tolist() == [2025, 2000, 2010, 2004, 2007]
    with pytest.raises(ValueError, match="could be column names or data"):
        read("2026\n" + rest)


def test_the_label_total_is_proof_enough_only_in_the_last_12_rows(read):
    opening = "name,x\na,10\nb,12\nTotal,77\n"
    with pytest.raises(ValueError, match="line 4 looks like a summary"):
        read(opening + "c,15\n" * 11)
    assert read(opening + "c,15\n" * 12)["x"].tolist() == [10, 12, 77] + [15] * 12


def test_a_whole_sum_of_three_rows_is_taken_for_a_total_from_20_upwards(read):
    assert read("x\n5\n6\n8\n19\n")["x"].tolist() == [5, 6, 8, 19]
    with pytest.raises(ValueError, match="line 5 looks like a summary"):
        read("x\n5\n6\n9\n20\n")


def test_an_unlabelled_total_must_exceed_one_and_a_half_times_every_value(read):
    assert read("x\n100\n-30\n45\n35\n150\n")["x"].tolist() == [100, -30, 45, 35, 150]
    with pytest.raises(ValueError, match="line 6 looks like a summary"):
        read("x\n100\n-30\n45\n36\n151\n")


def test_a_rounded_mean_may_be_off_by_one_percent_of_itself(read):
    # The means are 0.2019 and 0.2021, and both round to 0.2.
    with pytest.raises(ValueError, match="line 4 looks like a summary"):
        read("name,x\na,0.1\nb,0.3038\nOverall,0.2\n")
    assert read("name,x\na,0.1\nb,0.3042\nOverall,0.2\n")["x"].tolist() == [0.1, 0.3042, 0.2]


def test_a_possible_mean_is_compared_with_at_most_5000_rows_above_it(read):
    # In both tables the mean is 4 with the first row, and 2 without it.
    with pytest.raises(ValueError, match="line 5002 looks like a summary"):
        read("name,x\na,10002\n" + "b,2\n" * 4999 + "Overall,4\n")
    assert read("name,x\na,10004\n" + "b,2\n" * 5000 + "Overall,4\n")["x"].iloc[-1] == 4


@quiet
@pytest.mark.parametrize(
    "last", [[2, 10, 4, 22, 16], [115, 117, 120, 123, 126], [2e-4, 0.0012, 0.006, 0.03, 9]]
)
def test_rows_that_r_numbered_are_read_with_commas_and_no_quotes(last, read):
    rows = "".join(f"{k},{57 + k},{value}\n" for k, value in enumerate(last, 1))
    assert read("height,weight\n" + rows)["weight"].tolist() == last


def test_one_column_whose_whole_parts_count_the_rows_is_asked_about(tmp_path):
    path = tmp_path / "flows.csv"
    path.write_text("x\n1,1120\n2,1160\n3,963\n4,1210\n5,1160\n")
    with pytest.raises(ValueError, match="count the rows"):
        su.read_table(path)
    with warnings.catch_warnings(action="ignore"):
        assert su.read_table(path, sep=",", decimal=".")["x"].tolist() == [1120, 1160, 963, 1210, 1160]
        assert su.read_table(path, decimal=",")["x"].tolist() == [1.112, 2.116, 3.963, 4.121, 5.116]

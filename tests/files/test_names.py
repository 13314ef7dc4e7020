"""An exact name wins, and benchmarks keep their own names and metrics."""

import io
import json
import math

import pytest

import sequstat as su
from sequstat._files.cells.blocks import FileOptions
from sequstat._files.reader import Reader

pytestmark = pytest.mark.filterwarnings("ignore::sequstat.SequstatWarning")


@pytest.mark.parametrize(("name", "mean"), [("t", 2), ("t ", 20), ("T", 200)])
@pytest.mark.parametrize(
    "content",
    ["T,t ,t\n100,10,1.5\n300,30,2.5\n", '{"T": [100, 300], "t ": [10, 30], "t": [1.5, 2.5]}'],
    ids=["csv", "json"],
)
def test_a_column_of_exactly_that_name_is_read(content, name, mean, cli, path):
    assert cli("estimate", "mean", path(content), "--columns", name, "--json").json["estimate"] == mean


def test_an_array_of_exactly_that_name_is_read(read):
    document = json.dumps({"Runs": [{"t": 100}, {"t": 300}], "runs": [{"t": 1}, {"t": 3}]})
    assert read(document, columns="runs.t")["runs.t"].tolist() == [1, 3]
    with pytest.raises(ValueError, match="holds the arrays 'Runs', 'runs'"):
        read(document, columns="RUNS.t")


TWIN_GROUPS = "g,t\nA,10\nA,30\na,1\na,3\n"


def test_a_group_of_exactly_that_name_is_read(cli, path):
    run = cli("estimate", "mean", path(TWIN_GROUPS), "--group", "g", "--groups", "a", "--json")
    assert run.json["estimate"] == 2
    assert "left out the group 'A', which differs from 'a' only in case" in run.err


def test_a_control_may_differ_from_a_named_group_only_in_case(cli, path):
    options = "--group", "g", "--groups", "a", "--control", "A", "--json"
    assert cli("estimate", "mean_difference", path(TWIN_GROUPS), *options).json["estimate"] == -18


def test_twin_groups_that_were_not_named_are_refused(cli, path):
    assert "differ only in case" in cli("estimate", "mean", path(TWIN_GROUPS), "--group", "g").err


def hyperfine(names):
    return {"results": [{"command": name, "times": [1, 3]} for name in names]}


def pytest_benchmark(names):
    return {"benchmarks": [{"name": name, "stats": {"data": [1, 3]}} for name in names]}


def pyperf(names):
    runs = [{"values": [1]}, {"values": [3]}]
    return {"benchmarks": [{"metadata": {"name": name}, "runs": runs} for name in names]}


def google(names):
    entries = [{"name": name, "family_index": k} for k, name in enumerate(names)]
    return {"benchmarks": [entry | {"real_time": time} for entry in entries for time in (1, 3)]}


@pytest.mark.parametrize("tool", [hyperfine, pytest_benchmark, pyperf, google])
@pytest.mark.parametrize(
    ("names", "expected"),
    [
        (["3.1", "3.10"], ["3.1", "3.10"]),
        (["true", "false"], ["true", "false"]),
        (["ls -r", "ls -R"], ["ls -r", "ls -R"]),
        (["null", "1 s"], ["null", "1 s"]),
        (["a", "a "], ["a #1", "a #2"]),
        (["a", "a", "a #1"], ["a #2", "a #3", "a #1"]),
    ],
)
def test_each_benchmark_has_a_name_of_its_own(tool, names, expected, cli, path):
    file = path(json.dumps(tool(names)))
    assert su.read_table(file)["name"].tolist()[::2] == expected
    assert cli("estimate", "mean", file, "--json").json["samples"] == expected


@pytest.mark.parametrize(
    ("header", "line"),
    [
        ("name,iterations,real_time,cpu_time,time_unit\n", "{},{n},{t},7,ns\n"),
        ("Benchmark Time CPU Iterations\n", "{} {t} ns 7 ns {n}\n"),
    ],
)
def test_a_google_benchmark_in_text_ends_with_its_aggregates(header, line, read):
    one = [("a", 9, 1), ("a", 9, 3), ("a_mean", 2, 2), ("a_max", 2, 3)]
    table = read(header + "".join(line.format(name, n=n, t=t) for name, n, t in one * 2))
    assert table["name"].tolist() == ["a #1", "a #1", "a #2", "a #2"]


def test_a_go_metric_may_be_infinite_or_missing(read):
    table = read("goos: linux\nBenchmarkA 9 12 ns/op +Inf x/op NaN y/op\nBenchmarkA 9 NaN ns/op -Inf x/op\n")
    assert table["x/op"].tolist() == [math.inf, -math.inf]
    assert table["y/op"].isna().all()
    assert table["ns/op"].isna().tolist() == [False, True]


LATE_METRIC = "BenchmarkA 9 12 ns/op\n" * 250 + "BenchmarkB 9 5 ns/op 16 B/op\nBenchmarkB 9 6 ns/op 32 B/op\n"


def test_a_go_metric_may_first_appear_anywhere_in_a_file(read):
    assert read(LATE_METRIC)["B/op"].mean() == 24


def test_a_go_metric_that_was_named_is_awaited_on_a_stream():
    reader = Reader(io.BytesIO(LATE_METRIC.encode()), "pipe", FileOptions(wanted=("B/op",)), math.inf)
    assert reader.whole([reader.find("B/op")]).numbers[-2:, 0].tolist() == [16, 32]

"""Rows from one process are clustered, and rows that share an identifier get a warning."""

import io
import json
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from pytest import approx
from scipy import stats

import sequstat as su
from sequstat._cli.clusters import _p_value

DATA = Path(__file__).with_name("data")
PYPERF = DATA / "pyperf_processes.json"
TWICE = pd.read_json(DATA / "logged_twice.jsonl", lines=True)
pytestmark = pytest.mark.filterwarnings("ignore::sequstat.SequstatWarning")


@pytest.fixture
def pipe(monkeypatch):
    """pipe(content) puts these bytes on standard input."""
    return lambda content: monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(content)))


@pytest.fixture
def is_warned(cli, path):
    """Whether the mean of a frame's column x gets the warning."""

    def run(columns, *options):
        file = path(pd.DataFrame(columns).to_csv(index=False))
        done = cli("estimate", "mean", file, "--columns", "x", *options)
        assert done.status == 0, done.err
        return " repeats: " in done.err

    return run


def written(write):
    write(buffer := io.BytesIO())
    return buffer.getvalue()


FORMATS = {
    "jsonl": lambda: TWICE.to_json(orient="records", lines=True),
    "json": TWICE.to_json,
    "csv": lambda: TWICE.to_csv(index=False),
    "text ids": lambda: TWICE.assign(doc_id="q" + TWICE.doc_id.astype(str)).to_csv(index=False),
    "parquet": TWICE.to_parquet,
    "xlsx": lambda: written(lambda file: TWICE.to_excel(file, index=False)),
    "npy": lambda: written(
        lambda file: np.save(file, TWICE[["doc_id", "exact_match"]].to_records(index=False))
    ),
}


@pytest.mark.parametrize("form", FORMATS)
def test_rows_that_were_logged_twice_get_a_warning(form, cli, path):
    run = cli("estimate", "proportion", path(FORMATS[form]()), "--columns", "exact_match")
    assert "120 rows of one sample have 60 distinct values" in run.err
    assert "give --cluster doc_id" in run.err


def test_the_advice_settles_it(cli):
    options = "--columns", "exact_match", "--cluster", "doc_id", "--json"
    run = cli("estimate", "proportion", DATA / "logged_twice.jsonl", *options)
    assert run.json["std_error"] == approx(TWICE.exact_match[:60].sem())
    assert "repeats" not in run.err


@pytest.mark.parametrize("file", [DATA / "logged_twice.jsonl", "-"])
def test_a_run_gets_the_warning(file, cli, pipe):
    pipe((DATA / "logged_twice.jsonl").read_bytes())
    run = cli("until", "proportion", file, "--columns", "exact_match", "--half-width", 0.01)
    assert "lines 1 and 61 share one" in run.err


@pytest.mark.parametrize("prefix", ["", "q"])
def test_a_long_files_identifiers_are_compared_throughout(prefix, cli, path):
    rows = "".join(f"{prefix}{k},{k % 7}.500000000\n" for k in range(50_000))
    run = cli("estimate", "mean", path("id,x\n" + rows * 2), "--columns", "x")
    assert "100,000 rows of one sample have 50,000 distinct values, and lines 2 and 50002" in run.err


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        *((name, True) for name in ("ID", "taskId", "qid", "meta.doc_id", "patient", "Question No", "seed")),
        *(
            (name, False)
            for name in ("group", "group_id", "age", "year", "trial", "trial_id", "paid", "index")
        ),
    ],
)
def test_only_an_identifier_counts(name, expected, is_warned):
    assert is_warned({name: TWICE.doc_id, "x": TWICE.exact_match}) == expected


@pytest.mark.parametrize("options", [("--group", "filter"), ("--serial",)])
def test_pairs_and_series_get_no_warning(options, is_warned):
    assert not is_warned(TWICE.rename(columns={"exact_match": "x"}), *options)


def test_repeats_within_a_group_get_the_warning(is_warned):
    assert is_warned(pd.concat([TWICE, TWICE]).rename(columns={"exact_match": "x"}), "--group", "filter")


def test_missing_identifiers_are_no_repeats(is_warned):
    assert not is_warned({"id": [*"abcdef", *[None] * 6], "x": np.sin(range(12))})


@pytest.mark.parametrize(("count", "expected"), [(4, False), (5, True)])
def test_an_identifier_has_at_least_five_values(count, expected, is_warned):
    assert is_warned({"id": [*range(count)] * 2, "x": [*np.sin(range(count))] * 2}) == expected


@pytest.mark.parametrize(("n_copies", "expected"), [(4, False), (6, True)])
def test_repeats_must_be_able_to_add_a_tenth_to_the_variance(n_copies, expected, is_warned):
    ids = [*range(100 - n_copies), *range(n_copies)]
    assert is_warned({"id": ids, "x": np.sin(ids)}) == expected


@pytest.mark.parametrize(("shift", "p_value", "expected"), [(7.5, 0.0014, False), (8.5, 0.0003, True)])
def test_a_few_large_clusters_must_differ_at_one_in_a_thousand(shift, p_value, expected, is_warned):
    values = np.tile(np.arange(20.0), (5, 1))
    values[0] += shift
    assert stats.kruskal(*values).pvalue == approx(p_value, abs=5e-5)
    assert is_warned({"site_id": np.repeat(range(5), 20), "x": values.ravel()}) == expected


def test_the_p_value_is_kruskal_and_walliss(rng):
    codes, values = rng.integers(6, size=80), rng.poisson(2, 80).astype(float)
    expected = stats.kruskal(*(values[codes == k] for k in range(6))).pvalue
    assert _p_value(values, codes, np.bincount(codes)) == approx(expected)


@pytest.mark.parametrize(
    "words", [("estimate", PYPERF), ("until", PYPERF, "--half-width", 1), ("until", "-", "--half-width", 1)]
)
def test_pyperfs_processes_are_clusters(words, cli, pipe):
    pipe(PYPERF.read_bytes())
    runs = json.loads(PYPERF.read_text())["benchmarks"][0]["runs"][1:]
    found = cli(words[0], "mean", *words[1:], "--json").json
    assert found["std_error"] == approx(stats.sem([np.mean(run["values"]) for run in runs]))


def test_pyperfs_table_has_the_run_last():
    table = su.read_table(PYPERF)
    assert table.columns.tolist() == ["name", "time", "run"]
    assert table["run"].tolist()[:4] == ["1", "1", "1", "2"]


def test_two_benchmarks_share_no_process(read):
    runs = [{"values": [1, 2]}, {"values": [3, 5]}]
    suite = {"benchmarks": [{"metadata": {"name": name}, "runs": runs} for name in "ab"]}
    assert read(json.dumps(suite))["run"].nunique() == 4


@pytest.mark.parametrize(
    "words",
    [
        ("estimate", "median", "--method", "exact"),
        ("estimate", "mean", "--population-size", 100),
        ("until", "mean", "--half-width", 1, "--rule", "sproule"),
        ("until", "mean", "--half-width", 1, "--block-means", 3),
        ("test", "mean", "--test", "incomplete"),
    ],
)
def test_options_that_rule_out_clusters_get_a_warning(words, cli):
    run = cli(*words, PYPERF, "--json")
    assert run.json is not None, run.err
    assert "timings from one process were taken as independent" in run.err


def test_a_single_process_gets_a_warning(cli, path):
    run = cli("estimate", "mean", path(json.dumps({"benchmarks": [{"runs": [{"values": [1, 2, 6]}]}]})))
    assert run.status == 0
    assert "timings from one process were taken as independent" in run.err


@pytest.mark.parametrize(("first", "n_clusters"), [((), 10), (("--population-size", 100), None)])
def test_a_saved_run_goes_on_as_it_began(first, n_clusters, cli, tmp_path):
    words = "until", "mean", PYPERF, "--half-width", 1e-9, "--state", tmp_path / "run", "--json", *first
    cli(*words)
    assert cli(*words).json.get("n_clusters") == n_clusters


def test_a_run_that_was_saved_without_clusters_is_resumed_without(cli, path, tmp_path):
    words = "--half-width", 1e-9, "--state", tmp_path / "run", "--json"
    plain = path(su.read_table(PYPERF)[["name", "time"]].assign(unit="s").to_csv(index=False))
    before = cli("until", "mean", plain, "--group", "name", *words).json
    assert cli("until", "mean", PYPERF, *words).json["std_error"] == before["std_error"]


@pytest.mark.parametrize(
    ("header", "line"),
    [
        ("goos: linux\npkg: x\n", "BenchmarkA 9 {} ns/op\n"),
        ("Benchmark Time CPU Iterations\n", "a {} ns 7 ns 9\n"),
        ("name,iterations,real_time,cpu_time,time_unit\n", "a,9,{},7,ns\n"),
    ],
)
def test_outputs_end_to_end_are_clusters(header, line, cli, path, read):
    outputs = [header + line.format(time) + line.format(time + 1) for time in (10, 20, 60)]
    assert "run" not in read(outputs[0])
    found = cli("estimate", "mean", path("".join(outputs)), "--json").json
    assert found["std_error"] == approx(stats.sem([10, 20, 60]))

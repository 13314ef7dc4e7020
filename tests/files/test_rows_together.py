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
from sequstat._cli.clusters import _are_alike, _Rows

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
        *((name, False) for name in ("group", "group_id", "age", "year", "trial", "trial_id", "paid")),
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


@pytest.mark.parametrize("name", ["idx", "index", "item", "sample", "task", "name", "question_hash"])
@pytest.mark.parametrize(("noise", "expected"), [(0, True), (0.01, False)])
def test_a_vaguer_name_counts_only_for_exact_copies(name, noise, expected, is_warned):
    values = np.sin(range(60))
    assert is_warned({name: [*range(60)] * 2, "x": [*values, *(values + noise)]}) == expected


def test_rows_that_are_alike_need_not_be_copies(is_warned, rng):
    ids = np.tile(range(100), 2)
    assert is_warned({"user_id": ids, "x": rng.normal(size=100)[ids] + rng.normal(size=200)})


def test_an_identifier_with_no_bearing_on_the_outcome_gets_no_warning(is_warned, rng):
    assert not is_warned({"thread_id": rng.integers(40, size=300), "x": rng.lognormal(size=300)})


@pytest.mark.parametrize("n_identifiers", [5, 40, 600])
@pytest.mark.parametrize("is_rare_event", [False, True])
def test_independent_rows_are_alike_in_under_one_table_of_a_hundred(n_identifiers, is_rare_event, rng):
    def is_alike():
        values = 1.0 * (rng.random(300) < 0.03) if is_rare_event else rng.lognormal(size=300)
        return _are_alike(_Rows(np.arange(300), np.sort(rng.integers(n_identifiers, size=300)), values), 200)

    assert stats.binom.sf(sum(is_alike() for _ in range(1000)) - 1, 1000, 1 / 200) > 0.001


def processes(count, names="a"):
    """The output of pyperf for benchmarks of so many processes each."""
    runs = [{"values": [100 + np.sin(k) + j / 9 for j in range(3)]} for k in range(count)]
    return json.dumps({"benchmarks": [{"metadata": {"name": name}, "runs": runs} for name in names]})


@pytest.mark.parametrize(
    ("words", "least"), [(("estimate", "median"), 5), (("until", "mean", "--half-width", 5), 10)]
)
def test_too_few_processes_get_a_warning_instead_of_clusters(words, least, cli, path):
    assert "give --cluster run to allow for that" in cli(*words, path(processes(least - 1))).err
    assert cli(*words, path(processes(least)), "--json").json["n_clusters"] == least


@pytest.mark.parametrize(("statistic", "names"), [("mean", "a"), ("median", "a"), ("mean_difference", "ab")])
@pytest.mark.parametrize("options", [(), ("--rule", "anytime"), ("--min-n", 55)])
def test_a_run_can_stop_within_pyperfs_twenty_processes(statistic, names, options, cli, path):
    assert cli("until", statistic, path(processes(20, names)), "--half-width", 5, *options).status == 0


@pytest.mark.parametrize(("n0", "n_clusters"), [(20, 20), (21, None)])
def test_a_chosen_rule_gets_clusters_if_they_reach_its_first_look(n0, n_clusters, cli, path):
    options = "--half-width", 5, "--rule", f"calibrated(n0={n0})", "--json"
    assert cli("until", "mean", path(processes(20)), *options).json.get("n_clusters") == n_clusters


def test_a_saved_run_takes_more_processes(cli, path, tmp_path):
    options = "--half-width", 1e-9, "--state", tmp_path / "run", "--json"
    cli("until", "mean", path(processes(20)), *options)
    assert cli("until", "mean", path(processes(22)), *options).json["n_clusters"] == 22


def test_a_study_of_a_fixed_size_takes_processes(cli, path):
    assert cli("simulate", "mean", path(processes(20)), "--n", 20, "--replications", 5).status == 0


def test_cluster_none_takes_the_rows_as_independent(cli, is_warned):
    run = cli("estimate", "mean", PYPERF, "--cluster", "none", "--json")
    assert run.json["std_error"] == approx(su.read_table(PYPERF)["time"].sem())
    assert "one process" not in run.err
    assert not is_warned({"id": TWICE.doc_id, "x": TWICE.exact_match}, "--cluster", "none")


def test_a_column_called_none_still_gives_clusters(cli, path):
    file = path("none,x\na,1\na,2\nb,4\nb,7\nc,3\n")
    assert cli("estimate", "mean", file, "--cluster", "none", "--json").json["n_clusters"] == 3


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
    outputs = [header + line.format(time) + line.format(time + 1) for time in (10, 20, 60, 30, 90)]
    assert "run" not in read(outputs[0])
    found = cli("estimate", "mean", path("".join(outputs)), "--json").json
    assert found["std_error"] == approx(stats.sem([10, 20, 60, 30, 90]))

"""`sequstat compare OLD NEW` compares the files that benchmarking tools have saved."""

import json
from pathlib import Path

import numpy as np
import pytest
from pytest import approx
from scipy import signal, stats

from sequstat._timing.suites import Suite, Timings

DATA = Path(__file__).parent.parent / "files" / "data"


@pytest.fixture(autouse=True)
def in_a_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def save(path, times):
    """Save the times as hyperfine does."""
    Path(path).write_text(
        json.dumps({"results": [{"command": name, "times": list(own)} for name, own in times.items()]})
    )
    return times


def test_a_row_for_each_benchmark_that_both_have(cli, rng):
    def times(**means):
        return {name: mean * rng.lognormal(0, 0.005, 50) for name, mean in means.items()}

    old = save("old.json", times(same=1, slow=0.01, quick=2, gone=1))
    new = save("new.json", times(added=1, quick=1, slow=0.012, same=1))
    run = cli("compare", "old.json", "new.json", "--json", "--fail-if-slower", "--plot", "out.png")
    ratios = {name: new[name].mean() / old[name].mean() for name in ("same", "slow", "quick")}
    assert {row["name"]: row["estimate"] for row in run.json["benchmarks"]} == approx(ratios)
    assert [row["verdict"] for row in run.json["benchmarks"]] == ["within", "above", "below"]
    assert run.json["geometric_mean"]["estimate"] == approx(stats.gmean(list(ratios.values())))
    assert (run.status, run.json["only_in_old"], run.json["only_in_new"]) == (1, ["gone"], ["added"])
    printed = cli("compare", "old.json", "new.json", "--typical", "--markdown")
    assert (printed.status, printed.out.count("\n|")) == (0, 6)
    assert "not interleaved" in printed.out


@pytest.mark.parametrize("is_typical", [False, True])
def test_the_error_rate_holds_over_all_benchmarks_on_correlated_timings(rng, is_typical):
    def suite():
        logs = signal.lfilter([0.05], [1, -0.7], rng.normal(size=(5, 300)))
        return {str(k): Timings(np.exp(own), np.zeros(300, int)) for k, own in enumerate(logs)}

    suites = [Suite.of(suite(), suite(), ["old", "new"], 0.9, 0, is_typical) for _ in range(100)]
    n_wrong = sum(any(row.change.verdict for row in one.rows) for one in suites)
    assert n_wrong <= stats.binom.ppf(0.99, 100, 0.1)


@pytest.mark.parametrize(
    "name", ["go_bench.txt", "google_benchmark.csv", "pyperf_processes.json", "hyperfine_names.json"]
)
@pytest.mark.parametrize("options", [[], ["--typical"]])
def test_every_format_against_itself(cli, name, options):
    found = cli("compare", DATA / name, DATA / name, "--json", *options).json
    assert {row["verdict"] for row in found["benchmarks"]} <= {"within", None}
    if not options:
        assert {row["estimate"] for row in found["benchmarks"]} == {1}


def test_slow_runs_that_the_typical_ratio_overlooks_get_a_warning(cli, rng):
    old, new = rng.lognormal(0, 0.005, (2, 200))
    new[::10] *= 10
    save("old.json", {"a": old}), save("new.json", {"a": new})
    found = cli("compare", "old.json", "new.json", "--typical", "--json").json
    assert found["verdict"] == "within"
    assert f"mean time of a changed by {new.mean() / old.mean() - 1:+.1%}" in found["warnings"][1]


@pytest.mark.parametrize("options", [[], ["--typical"]])
def test_timings_that_never_differ_give_their_ratio_and_no_verdict(cli, options):
    save("old.json", {"a": [2e-9] * 10}), save("new.json", {"a": [4e-9] * 10})
    found = cli("compare", "old.json", "new.json", "--json", *options).json
    assert (found["benchmarks"][0]["estimate"], found["verdict"]) == (approx(2), None)
    assert "none that differ" in found["warnings"][1]


def as_go(times):
    return "".join(f"pkg: {place}\n" + f"BenchmarkX 9 {ns} ns/op\n" * 2 for place, ns in times.items())


def as_pytest_benchmark(times):
    each = [{"name": "x", "fullname": f"{place}::x", "stats": {"data": [s, s]}} for place, s in times.items()]
    return json.dumps({"benchmarks": each})


@pytest.mark.parametrize("written", [as_go, as_pytest_benchmark])
def test_benchmarks_of_one_name_in_different_places_are_kept_apart(cli, written):
    Path("old").write_text(written({"json": 1000}))
    Path("new").write_text(written({"csv": 200, "json": 1500}))
    found = cli("compare", "old", "new", "--json").json
    assert [row["estimate"] for row in found["benchmarks"]] == approx([1.5])
    assert [name[:3] for name in found["only_in_new"]] == ["csv"]


def test_a_file_without_its_packages_is_matched_by_short_names(cli):
    lines = "BenchmarkX 9 5 ns/op\nBenchmarkY 9 7 ns/op\n"
    Path("old").write_text(lines), Path("new").write_text("pkg: ex.com/json\n" + lines)
    run = cli("compare", "old", "new", "--json")
    assert [row["name"] for row in run.json["benchmarks"]] == ["BenchmarkX", "BenchmarkY"]
    assert "matched without their packages" in run.err


def test_other_commands_say_whose_benchmark_has_the_short_name(cli):
    Path("go.txt").write_text(as_go({"xml": 9, "json": 1}))
    run = cli("estimate", "mean", "go.txt", "--where", "name=BenchmarkX")
    assert "'BenchmarkX' is that of 'xml'" in run.err


def test_lone_benchmarks_are_compared_whatever_their_names(cli):
    save("old.json", {"./a": [1.0, 1.1]}), save("new.json", {"./b": [2.0]})
    run = cli("compare", "old.json", "new.json")
    assert (run.status, "./a → ./b" in run.out, "unbounded" in run.out) == (3, True, True)


@pytest.mark.parametrize(
    ("words", "error"),
    [
        ("old.json other.json", "no benchmark has the same name"),
        ("old.json absent.json", "absent.json"),
        ("old.json plain.csv", "estimate mean_ratio"),
        ("old.json old.json --max-n 10", "--max-n is for commands"),
    ],
)
def test_bad_input(cli, words, error):
    save("old.json", {"a": [1, 2], "b": [1, 2]}), save("other.json", {"c": [1, 2]})
    Path("plain.csv").write_text("time\n1\n2\n")
    run = cli("compare", *words.split())
    assert (run.status, error in run.err) == (2, True), run.err

"""The command line gives the library's results, and reports bad input in terms of its own options."""

import io
import json
import os
import pty
import signal
import subprocess
import sys
import termios
import threading
import time

import naive
import numpy as np
import pandas as pd
import pytest
from pytest import approx
from scipy import stats

import sequstat as su

SEQUSTAT = [sys.executable, "-m", "sequstat"]


@pytest.fixture
def frame(rng, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    frame = pd.DataFrame(
        {"x": rng.normal(size=3000), "y": rng.normal(size=3000), "g": ["new", "old", "ref"] * 1000}
    )
    frame.to_csv("data.csv")
    frame[["x"]].to_csv("x.csv", index=False)
    return frame


def assert_shows(run, result, status=0):
    assert run.status == status, run.err
    assert {key: run.json[key] for key in result.to_dict()} == result.to_dict()


def test_json_holds_the_librarys_results(cli, frame):
    x, y, new, old = frame.x, frame.y, frame.x[::3], frame.x[1::3]
    cases = {
        "estimate kendall data.csv": su.estimate("kendall", x, y),
        "estimate mean,variance x.csv --confidence-level 0.9": su.estimate(
            ["mean", "variance"], x, confidence_level=0.9
        ),
        "estimate gini data.csv --columns Y --n-terms 1e3 --rng 1": su.estimate(
            "gini", y, n_terms=1000, rng=1
        ),
        "estimate auc data.csv --columns y,x": su.estimate("auc", y, x),
        "estimate auc data.csv --columns x --group g --groups old,new": su.estimate("auc", old, new),
        "estimate hodges_lehmann data.csv --paired": su.hodges_lehmann(x, y, paired=True),
        "estimate hodges-lehmann data.csv --method asymptotic": su.hodges_lehmann(x, y, method="asymptotic"),
        "estimate median x.csv": su.median(x),
        "until variance x.csv --half-width 0.2 --rule sproule": su.sample_until(
            "variance", x, half_width=0.2, rule="sproule"
        ),
        "until hodges_lehmann x.csv --half-width 0.2": su.sample_until("hodges_lehmann", x, half_width=0.2),
        "until auc data.csv --columns x --group g --groups new,old "
        "--half-width 0.05 --costs 1,4": su.sample_until("auc", new, old, half_width=0.05, costs=(1, 4)),
        "test circular_kendall data.csv --period 24 --rng 3": su.two_stage_test(
            su.kernels.circular_kendall(period=24), x, y, rng=3
        ),
        "test fisher_lee data.csv --test incomplete --rng 3": su.incomplete_test("fisher_lee", x, y, rng=3),
        "test kendall data.csv --test independence --n-resamples 19 --rng 3": su.independence_test(
            "kendall", x, y, n_resamples=19, rng=3
        ),
        "simulate mean --distribution t(5) --half-width 0.3 --replications 20 --rng 1 --truth 0": su.simulate(
            "mean", "t(5)", half_width=0.3, replications=20, rng=1, truth=[0]
        ),
        "simulate gini x.csv --n 30 --replications 20 --rng 1": su.simulate(
            "gini", x, n=30, replications=20, rng=1
        ),
    }
    for command, result in cases.items():
        assert_shows(cli(*command.split(), "--json"), result)


def test_simulating_a_test(cli):
    run = cli(
        "simulate",
        "fisher_lee",
        "--distribution",
        "angles(0.9)",
        "--test",
        "two-stage",
        "--n",
        200,
        "--replications",
        20,
        "--rng",
        0,
        "--json",
    )
    assert run.json["rejection_rate"] == 1


def test_it_says_which_group_is_first(cli, frame):
    frame[frame.g != "ref"][::-1].to_csv("two.csv")
    run = cli("estimate", "mean_difference", "two.csv", "--columns", "x", "--group", "g")
    assert [line.split() for line in run.out.splitlines()[-2:]] == [["first", "old"], ["second", "new"]]
    against = cli(
        "estimate",
        "mean_difference",
        "data.csv",
        "--columns",
        "x",
        "--group",
        "g",
        "--control",
        "new",
        "--json",
    ).json
    means = frame.groupby("g").x.mean()
    assert against["samples"] == ["old", "ref", "new"]
    assert against["estimate"] == approx(list(means[1:] - means["new"]))


def test_columns_of_unequal_length_are_two_samples(cli, tmp_path):
    (tmp_path / "wide.csv").write_text("a,b\n1,5\n2,7\n6,\n")
    run = cli("estimate", "mean_difference", tmp_path / "wide.csv", "--json")
    assert run.json["estimate"] == -3
    assert run.json["sizes"] == [3, 2]
    assert "'b' ends at line 3" in run.err


def test_precision_not_reached_is_status_3(cli, frame):
    assert_shows(
        cli("until", "mean", "x.csv", "--half-width", 0.001, "--json"),
        su.sample_until("mean", frame.x, half_width=0.001),
        3,
    )


def test_an_unbounded_end_is_null(cli, frame):
    assert cli("estimate", "median", "x.csv", "--alternative", "less", "--json").json["interval"][0] is None


@pytest.mark.parametrize(
    ("command", "message"),
    [
        ("estimate men x.csv", "Did you mean 'mean'?"),
        ("estimate mean nowhere.csv", "nowhere.csv: No such file"),
        ("estimate mean .", "is a folder"),
        ("estimate mean data.csv", "2 numeric columns ('x', 'y'); choose with --columns"),
        ("estimate mean data.csv --columns xx", "Did you mean 'x'?"),
        ("estimate mean data.csv --columns g", "line 2, column 'g': 'new' is not a number"),
        (
            "estimate mean gap.csv",
            "line 3, column 'x': the value is missing; fill it in, or drop such rows with --nan-policy omit",
        ),
        ("estimate mean comma.csv", "give --decimal ','"),
        ("estimate auc data.csv --columns x --group g", "choose two with --groups, or give --control"),
        ("estimate auc data.csv --columns x --group g --groups new,odl", "no group 'odl'"),
        ("estimate auc x.csv", "needs 2 of the columns"),
        ("estimate mean x.csv --confidence-level 95", "--confidence-level must lie strictly between 0 and 1"),
        ("estimate mean x.csv --method exact", "--method exact is for statistics such as a proportion"),
        ("estimate mean x.csv --period 360", "--period is for angles"),
        ("estimate mean x.csv --plot nowhere/a.png", "a folder that exists"),
        ("until mean x.csv", "either --half-width or --relative-half-width"),
        ("until mean x.csv --half-width 1 --time", "need a command"),
        ("until mean --half-width 1 -- ./nothing", "./nothing: No such file"),
        ("until mean --half-width 1 -- true", "printed nothing"),
        ("until auc --half-width 1 -- true", "-- FIRST ARGUMENTS -- SECOND"),
        (
            "test kendall data.csv --test incomplete --blocks 3",
            "--blocks does not apply to --test incomplete",
        ),
        ("test circular_kendall degrees.csv", "--period 360 for degrees"),
        ("simulate mean --half-width 1", "either a FILE"),
    ],
)
def test_bad_input_is_status_2_and_names_the_option(command, message, cli, frame, tmp_path):
    for name, text in {
        "gap": "x\n1\nNA\n3\n",
        "comma": "x\ty\n1,234\ta\n",
        "degrees": "10,200\n" * 9,
    }.items():
        (tmp_path / f"{name}.csv").write_text(text)
    run = cli(*command.split())
    assert run.status == 2
    assert run.out == ""
    assert message in run.err


def test_text_from_a_file_stays_text(cli, tmp_path):
    (tmp_path / "odd.csv").write_text("g,x\n" + "\x1b[2J,1\n$\\frac$,2\n\x1b[2J,4\n$\\frac$,7\n")
    run = cli(
        "estimate", "mean_difference", tmp_path / "odd.csv", "--group", "g", "--plot", tmp_path / "a.png"
    )
    assert run.status == 0
    assert "\x1b" not in run.out
    assert "\\x1b[2J" in run.out


def start(*words, **streams):
    pipes = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.PIPE) | streams
    return subprocess.Popen([*SEQUSTAT, *map(str, words)], text=True, **pipes)


def finish(process):
    """Wait for the process with its input still open, and return its status, JSON and standard error."""
    with process:
        watchdog = threading.Timer(40, process.kill)
        watchdog.start()
        out, err = process.stdout.read(), process.stderr and process.stderr.read()
        watchdog.cancel()
        return process.wait(), json.loads(out), err


def send(process, text):
    process.stdin.write(text)
    process.stdin.flush()


@pytest.mark.parametrize("after", ["", "garbage\n", "NA\n"])
def test_a_stream_is_answered_as_soon_as_the_rule_fires(after, frame):
    expected = su.sample_until("mean", frame.x, half_width=0.2)
    process = start("until", "mean", "-", "--half-width", 0.2, "--json")
    send(process, frame.x[: expected.n].to_csv(index=False) + after)
    status, fields, err = finish(process)
    assert status == 0
    assert fields["n"] == expected.n
    assert fields["estimate"] == expected.estimate
    assert err == ""


def test_a_stream_with_groups(frame):
    process = start("until", "auc", "-", "--group", "g", "--columns", "x", "--half-width", 0.08, "--json")
    send(process, frame[frame.g != "ref"][:600].to_csv())
    fields = finish(process)[1]
    assert fields["samples"] == ["new", "old"]
    assert fields["estimate"] == su.sample_until("auc", frame.x[::3], frame.x[1::3], half_width=0.08).estimate


def test_max_time_ends_a_stream_that_has_stalled(frame):
    process = start("until", "mean", "-", "--half-width", 0.01, "--max-time", 1, "--json")
    send(process, frame.x[:30].to_csv(index=False))
    status, fields, _ = finish(process)
    assert status == 3
    assert fields["reason"] == "max_time"
    assert fields["n"] == 30


def hear_ctrl_c():
    # A shell's background jobs ignore SIGINT unless it is restored.
    signal.signal(signal.SIGINT, signal.SIG_DFL)


def test_a_terminal_shows_progress_and_ctrl_c_gives_the_result_so_far(frame):
    terminal, line = pty.openpty()
    termios.tcsetwinsize(line, (24, 100))
    process = start("until", "mean", "-", "--half-width", 0.01, "--json", stderr=line, preexec_fn=hear_ctrl_c)
    os.close(line)
    send(process, frame.x[:50].to_csv(index=False))
    shown = b""
    while b" more" not in shown:
        shown += os.read(terminal, 1000)
    process.send_signal(signal.SIGINT)
    status, fields, _ = finish(process)
    os.close(terminal)
    assert status == 3
    assert fields["reason"] == "interrupted"
    assert fields["n"] == 50
    assert "n = 50" in shown.decode()


#: This script prints the next line of a file on each run, and fails when there is none.
NEXT_LINE = (
    'echo >> "$0.runs"; sed -n "$(wc -l < "$0.runs")p" "$0" | grep . || { echo out of data >&2; exit 7; }'
)


def test_a_failing_command_keeps_its_results_and_resumes(cli, frame, tmp_path):
    options = [
        "until",
        "mean",
        "--half-width",
        0.25,
        "--state",
        "run.state",
        "--json",
        "--",
        "sh",
        "-c",
        NEXT_LINE,
    ]
    frame.x[:20].to_csv("a", index=False, header=False)
    frame.x[20:].to_csv("b", index=False, header=False)
    failed = cli(*options, "a")
    assert failed.status == 2
    assert failed.json["n"] == 20
    assert "exit status 7\nout of data" in failed.err
    expected = su.sample_until("mean", frame.x, half_width=0.25)
    assert_shows(cli(*options, "b"), expected)
    assert len((tmp_path / "b.runs").read_text()) == expected.n - 20


@pytest.mark.parametrize("later", ["Error 404", '{"code": 500}', "timeout\\n3"])
def test_a_command_must_print_alike_each_time(later, cli, frame):
    script = f"test -e ran && printf '{later}' || echo 1.5; touch ran"
    run = cli("until", "mean", "--half-width", 1, "--", "sh", "-c", script)
    assert run.status == 2
    assert "its first run had the columns" in run.err


def test_a_commands_missing_values_can_be_omitted(cli, frame, tmp_path):
    (tmp_path / "a").write_text("NA\n1\nnan\n2\n6\n")
    run = cli(
        "until",
        "mean",
        "--half-width",
        1,
        "--max-n",
        3,
        "--nan-policy",
        "omit",
        "--json",
        "--",
        "sh",
        "-c",
        NEXT_LINE,
        "a",
    )
    assert run.json["estimate"] == 3
    assert run.json["n_omitted"] == 2


@pytest.fixture
def piped(cli, monkeypatch):
    def run(text, *words):
        monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(text.encode())))
        return cli(*words)

    return run


@pytest.mark.parametrize("source", ["-", "data.csv"])
@pytest.mark.parametrize("change", [("x", "old,new"), ("y", "new,old")])
def test_a_state_remembers_its_columns_and_groups(source, change, piped, frame):
    def until(source, columns, groups):
        options = (
            "--group",
            "g",
            "--groups",
            groups,
            "--columns",
            columns,
            "--half-width",
            1,
            "--state",
            "run.state",
        )
        return piped(frame.to_csv(), "until", "mean_difference", source, *options)

    assert until(source, "x", "new,old").status == 0
    run = until("-", *change)
    assert run.status == 2
    assert "the first sample is ['x of new']" in run.err


def test_a_state_keeps_the_rows_that_wait_for_their_groups_turn(piped, frame):
    options = (
        "until",
        "mean_difference",
        "-",
        "--group",
        "g",
        "--groups",
        "a,b",
        "--half-width",
        1e-3,
        "--state",
        "run.state",
        "--json",
    )
    first = piped("g,v\n" + "".join(f"a,{i}\n" for i in range(400)) + "b,1\nb,5\n" * 13, *options)
    assert "the second sample ran out" in first.json["message"]
    assert piped("g,v\n" + "".join(f"b,{i}\n" for i in range(5000)), *options).json["sizes"][0] == 400


def test_groups_name_the_statistics_and_a_row_counter_is_pointed_out(cli, frame):
    printed = cli("estimate", "mean", "data.csv", "--columns", "x", "--group", "g", "--plot", "a.png").out
    assert [line.split()[0] for line in printed.splitlines()[2:5]] == ["new", "old", "ref"]
    frame.x.rename_axis("id").to_csv("ids.csv")
    assert "'id' only counts the rows" in cli("estimate", "mean_difference", "ids.csv").err


def test_two_commands_are_compared(cli, frame):
    for name in "xy":
        frame[name].to_csv(name, index=False, header=False)
    commands = [word for name in "xy" for word in ("--", "sh", "-c", NEXT_LINE, name)]
    assert_shows(
        cli("until", "auc", "--half-width", 0.15, "--json", *commands),
        su.sample_until("auc", frame.x, frame.y, half_width=0.15),
    )


def test_a_command_runs_without_a_shell(cli, frame, tmp_path):
    assert cli("until", "mean", "--half-width", 1, "--max-n", 2, "--", "echo", "1", ">", "made").status == 3
    assert not (tmp_path / "made").exists()


def test_timing_a_command_after_its_warm_up(cli, frame, tmp_path):
    started = time.perf_counter()
    run = cli(
        "until",
        "median",
        "--time",
        "--half-width",
        1e-9,
        "--max-n",
        7,
        "--json",
        "--",
        "sh",
        "-c",
        "echo >> runs; sleep 0.02",
    )
    elapsed = time.perf_counter() - started
    # Each of the ten runs sleeps for 0.02 s, and four of them take at least as long as the median.
    assert 0.02 <= run.json["estimate"] <= (elapsed - 6 * 0.02) / 4
    assert run.json["n"] == 7
    assert len((tmp_path / "runs").read_text()) == 10


def test_resuming_on_a_file_that_has_grown(cli, frame):
    options = "until", "mean", "growing.csv", "--half-width", 0.1, "--state", "run.state", "--json"
    frame.x[:100].to_csv("growing.csv", index=False)
    assert cli(*options).status == 3
    frame.x.to_csv("growing.csv", index=False)
    assert_shows(cli(*options), su.sample_until("mean", frame.x, half_width=0.1))


@pytest.mark.parametrize(
    "command",
    [
        "estimate mean x.csv",
        "until auc,mean_difference data.csv --half-width 0.3",
        "test fisher_lee data.csv",
        "simulate mean x.csv --n 9 --replications 9",
    ],
)
def test_every_command_can_plot(command, cli, frame, tmp_path):
    assert cli(*command.split(), "--plot", "out.png").status == 0
    assert (tmp_path / "out.png").read_bytes().startswith(b"\x89PNG")


def test_a_read_only_install_works(tmp_path):
    """With no place for numba's cache, the loops are compiled for the process alone."""
    code = (
        "from numba.core import caching; import sequstat as su\n"
        "def refuse(self): raise PermissionError\n"
        "caching._CacheLocator.ensure_cache_path = refuse\n"
        "print(su.estimate('mean', [1, 2, 6] * 5000).estimate)"  # A smaller input would not be compiled.
    )
    assert np.float64(subprocess.check_output([sys.executable, "-c", code])) == 3


def test_methods_sides_and_a_rules_parameters(cli, tmp_path):
    (file := tmp_path / "passed.txt").write_text("pass\n" * 20)
    exact = cli(
        "estimate", "proportion", file, "--method", "exact", "--alternative", "greater", "--json"
    ).json
    assert exact["interval"] == approx([0.05 ** (1 / 20), 1])
    assert exact["interval_method"] == "exact"
    until = "until", "proportion", file, "--half-width", 0.3, "--json", "--rule"
    assert cli(*until, "calibrated(n0=10)").json["n"] == 10
    assert cli(*until, "calibrated").status == 3
    for rule, message in [
        ("calibrated(10)", "need their names"),
        ("calibrated(no=10)", "Did you mean 'n0'"),
        ("calibrated(n0=1)", "at least 4"),
        ("calibrated(n0=", "cannot read the rule"),
    ]:
        assert message in cli(*until, rule).err


def normal_interval(successes, n):
    share = successes / n
    half_width = stats.norm.ppf(0.975) * np.sqrt(share * (1 - share) / (n - 1))
    return share - half_width, share + half_width


@pytest.mark.parametrize(
    ("options", "interval"),
    [
        ([], lambda successes, n: naive.blaker(successes, n, 0.05)),
        (["--method", "asymptotic"], normal_interval),
    ],
    ids=["default", "asymptotic"],
)
def test_a_study_finds_the_coverage_of_the_chosen_method(options, interval, cli):
    """The true coverage is a binomial sum: 0.98 for the default method, and 0.64 for the normal interval."""
    counts = np.arange(12, 21)  # Fewer successes have a probability below 10⁻⁶.
    low, high = np.transpose([interval(k, 20) for k in counts])
    coverage = stats.binom.pmf(counts, 20, 0.95) @ ((low <= 0.95) & (high >= 0.95))
    words = "simulate", "mean", "--distribution", "bernoulli(0.95)", "--n", 20, "--rng", 0, "--json"
    study = cli(*words, *options).json
    error = np.sqrt(coverage * (1 - coverage) / study["replications"])
    assert study["coverage"] == approx(coverage, abs=4 * error)


@pytest.mark.parametrize(("rows", "is_noted"), [("1\n2\n3\n4\n", False), ("1\n2\n3\n4\n5\n", True)])
def test_a_column_is_said_to_count_the_rows_once_it_has_five(rows, is_noted, cli, tmp_path):
    (tmp_path / "x.csv").write_text("x\n" + rows)
    run = cli("estimate", "mean", tmp_path / "x.csv")
    assert run.status == 0
    assert ("'x' only counts the rows" in run.err) == is_noted

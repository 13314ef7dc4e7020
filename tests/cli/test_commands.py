"""`sequstat until` can run a command again and again, and take what it prints as observations."""

import json
import signal
import subprocess
import sys
import time
from pathlib import Path

import pytest

import sequstat as su

#: This script prints a number on its first five runs, and then waits for a child of its own.
STALLS = 'echo >> runs; test "$(wc -l < runs)" -le 5 && exec wc -l < runs; sleep 60 & echo $! > child; wait'


@pytest.fixture(autouse=True)
def in_a_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def wait_until(condition):
    deadline = time.monotonic() + 30
    while not condition() and time.monotonic() < deadline:
        time.sleep(0.02)
    return condition()


def child_has_ended():
    """An ended process is gone, or is a zombie until the system collects it."""
    state = subprocess.run(
        ["ps", "-o", "stat=", "-p", Path("child").read_text().strip()], capture_output=True
    )
    return state.stdout.strip()[:1] in (b"", b"Z")


def test_max_time_ends_a_commands_children(cli):
    run = cli("until", "mean", "--half-width", 0.01, "--max-time", 2, "--json", "--", "sh", "-c", STALLS)
    assert run.json["reason"] == "max_time"
    assert run.json["n"] == 5
    assert wait_until(child_has_ended)


def test_sigterm_ends_them_too_and_gives_the_result_so_far():
    command = [sys.executable, "-m", "sequstat", "until", "mean", "--half-width", "0.01", "--json"]
    with subprocess.Popen([*command, "--", "sh", "-c", STALLS], stdout=subprocess.PIPE) as process:
        assert wait_until(lambda: Path("child").exists() and Path("child").read_text())
        process.send_signal(signal.SIGTERM)
        assert json.load(process.stdout)["reason"] == "interrupted"
    assert process.returncode == 3
    assert wait_until(child_has_ended)


def test_a_second_command_that_becomes_arguments_is_pointed_out(cli):
    run = cli(
        "until", "mean", "--time", "--no-serial", "--half-width", 1, "--max-n", 2, "--", "true", "--", "false"
    )
    assert "all after the second -- is passed to true as arguments" in run.err


def test_a_finished_state_under_another_command_says_that_nothing_is_new(cli):
    options = (
        "until",
        "mean",
        "--time",
        "--no-serial",
        "--half-width",
        1,
        "--warmup",
        0,
        "--state",
        "run",
        "--",
    )
    assert "resumed" not in cli(*options, "true").err
    run = cli(*options, "false")
    assert "50 rows were resumed from run, and 0 are new" in run.err
    assert "50 from the state file, 0 new" in run.out


def test_durations_keep_the_first_runs_unit(cli):
    script = "test -e ran && echo '1.2 s' || echo '800 ms'; touch ran"
    options = "until", "mean", "--half-width", 1, "--state", "run", "--json", "--max-n"
    run = cli(*options, 2, "--", "sh", "-c", script)
    assert run.json["estimate"] == 1000
    assert run.json["unit"] == "ms"
    assert "the units differ" in cli(*options, 4, "--", "sh", "-c", script).err
    assert cli(*options, 4, "--unit", "ms", "--", "sh", "-c", script).json["estimate"] == 1100


def test_a_printed_array_is_a_row_if_columns_are_wanted_and_else_a_column(cli):
    options = "until", "mean", "--half-width", 1, "--max-n", 4, "--json"
    assert cli(*options, "--columns", 2, "--", "echo", "[1, 5]").json["estimate"] == 5
    assert cli(*options, "--", "echo", "[1, 5]").json["estimate"] == 3


def test_a_command_may_print_pass_or_fail(cli):
    script = "test -e ran && echo FAIL || echo pass; touch ran"
    run = cli("until", "mean", "--half-width", 1, "--max-n", 4, "--json", "--", "sh", "-c", script)
    assert run.json["estimate"] == 0.25


def test_a_later_runs_numbers_are_never_taken_for_names(cli):
    script = "test -e ran && printf '0\\n5\\n6\\n' || printf '3\\n4\\n5\\n'; touch ran"
    run = cli("until", "mean", "--half-width", 0.01, "--max-n", 9, "--json", "--", "sh", "-c", script)
    assert run.json["estimate"] == pytest.approx(34 / 9)


def test_a_command_gets_its_seed_both_ways_and_rng_repeats_the_whole(cli):
    script = 'test "$SEQUSTAT_SEED" = {seed} && echo $(($SEQUSTAT_SEED % 100))'
    words = "until", "mean", "--half-width", 7, "--json", "--rng"
    alone, together, other = (
        cli(*words, rng, "--jobs", jobs, "--", "sh", "-c", script).json
        for rng, jobs in ((1, 1), (1, 6), (2, 6))
    )
    assert alone == together
    assert together != other
    assert alone["converged"]


def test_retries_and_a_failure_that_names_its_seed(cli):
    script = "test -e failed || { touch failed; exit 7; }; echo {seed}"
    words = "until", "mean", "--half-width", 1, "--max-n", 4
    assert "error: SEQUSTAT_SEED=" in cli(*words, "--", "sh", "-c", script).err
    Path("failed").unlink()
    assert cli(*words, "--retries", 1, "--json", "--", "sh", "-c", script).json["n"] == 4


def test_timing_several_jobs_warns(cli):
    assert (
        "disturb each other"
        in cli("until", "mean", "--time", "--half-width", 1, "--max-n", 4, "--jobs", 2, "--", "true").err
    )


def test_a_run_saved_before_commands_had_seeds_goes_on(cli):
    su.sample_until("mean", iter([1.0, 2.0, 6.0]), half_width=0.01, state="run")
    for n in (5, 7):
        words = "until", "mean", "--half-width", 0.01, "--max-n", n, "--state", "run", "--json"
        assert cli(*words, "--", "echo", "3").json["n"] == n


def test_chance_does_not_choose_the_unit(cli):
    line = "sh", "-c", "if [ $(({seed} % 2)) = 0 ]; then echo 1.2s; else echo 950ms; fi"
    options = "until", "mean", "--half-width", 0.1, "--rng", 1, "--jobs", 4
    assert "--unit" in cli(*options, "--", *line).err
    in_seconds = su.source(lambda seed: 0.95 if seed % 2 else 1.2, rng=1)
    expected = su.sample_until("mean", in_seconds, half_width=0.1).estimate
    assert cli(*options, "--unit", "s", "--json", "--", *line).json["estimate"] == pytest.approx(expected)


@pytest.mark.parametrize(("n_bytes", "is_kept"), [(16_384, True), (16_385, False)])
def test_a_timed_commands_output_is_discarded_once_a_run_has_printed_over_16384_bytes(n_bytes, is_kept, cli):
    Path("first").write_text("x" * n_bytes)
    Path("second").write_text("its last words")
    script = "if test -e ran; then cat second; exit 7; fi; touch ran; cat first"
    run = cli("until", "mean", "--time", "--half-width", 1, "--max-n", 4, "--", "sh", "-c", script)
    assert "failed with exit status 7" in run.err
    assert ("its last words" in run.err) == is_kept

"""`sequstat compare` times two commands. Tests of its verdict replace the clock, so they are repeatable."""

import html
import itertools
import os
import re
from pathlib import Path

import numpy as np
import pytest
from markdown_it import MarkdownIt
from pytest import approx

from sequstat._cli.processes import Finished, Processes


@pytest.fixture(autouse=True)
def in_a_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def compare(cli, monkeypatch):
    """compare(ratio, *options) compares commands with that ratio of times, on a machine that slows down."""

    def run(ratio, *options):
        rng, n_runs = np.random.default_rng(0), iter(range(10**6))

        def timed(self, words, seed, **_):
            drift = 1.5 - 0.5 * 0.999 ** next(n_runs)
            return Finished(0.01 * float(words[1]) * drift * rng.lognormal(0, 0.03), b"")

        monkeypatch.setattr(Processes, "run", timed)
        return cli("compare", "--rng", 0, *options, "--", "sleep", 1, "--", "sleep", ratio)

    return run


@pytest.mark.parametrize(
    ("ratio", "words", "statuses"),
    [(1.1, "% slower (95%: ", (0, 1)), (0.9, "% faster (95%: ", (0, 0)), (1, "the same within ±2%", (0, 0))],
)
def test_a_verdict_in_one_line(ratio, words, statuses, compare):
    plain, gate = compare(ratio), compare(ratio, "--fail-if-slower", "--json", "--plot", "out.png")
    assert words in plain.out.splitlines()[0]
    assert " ms " in plain.out
    assert (plain.status, gate.status) == statuses
    assert Path("out.png").read_bytes().startswith(b"\x89PNG")
    old, new = gate.json["commands"]
    assert gate.json["estimate"] == approx(sum(new["times"]) / sum(old["times"]))
    assert gate.json["interval"][0] < ratio < gate.json["interval"][1]
    assert gate.json["n"] == 2 * len(old["times"])


def test_a_ratio_on_the_edge_ends_and_says_what_is_known(compare):
    run = compare(1.02, "--fail-if-slower", "--names", "main,branch")
    assert run.status == 3
    assert run.out.startswith("undecided: the time of branch differs from main by +")
    assert "too near the tolerance" in run.out


def test_resuming_needs_the_same_commands(compare):
    assert compare(1, "--state", "run", "--max-n", 24).status == 3
    assert "(12 from the state file)" in compare(1, "--state", "run").out
    assert compare(2, "--state", "run").status == 2


def test_warm_up_prepare_and_adjacent_pairs_in_random_order(cli):
    options = (
        "--max-n",
        60,
        "--tolerance",
        0,
        "--warmup",
        2,
        "--rng",
        0,
        "--prepare",
        "printf p >> log",
        "--shell",
    )
    run = cli("compare", *options, "--json", "--", "printf a >> log; echo noise", "--", "printf b >> log")
    log = Path("log").read_text()
    assert {log[i : i + 4] for i in range(0, len(log), 4)} == {"papb", "pbpa"}
    assert len(log) == 4 * 2 + 2 * run.json["n"]
    assert "noise" not in run.err


def test_a_failure_shows_its_last_lines_unless_it_is_ignored(cli):
    commands = "--", "true", "--", "sh", "-c", "seq 9999; echo why >&2; exit 4"
    run = cli("compare", *commands)
    assert run.status == 2
    assert run.err.endswith("9999\nwhy\n")
    assert "\n17\n" not in run.err
    assert cli("compare", "-i", "--max-n", 4, *commands).status == 3


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["sleep 1", "sleep 2"], "Type: sequstat compare -- sleep 1 -- sleep 2"),
        (["--", "sleep 1", "--", "sleep 2"], "Type: sequstat compare -- sleep 1 -- sleep 2"),
        (["--", "ls | wc", "--", "ls"], "Type: sequstat compare --shell -- 'ls | wc' -- ls"),
        (["--", "true"], "needs two commands"),
        (["--", "sleep", "0.1"], "needs two commands"),
        (["--", "FOO=1", "true", "--", "true"], "Type: sequstat compare --shell -- 'FOO=1 true' -- true"),
        (["--prepare", "false", "--", "true", "--", "true"], "the --prepare command failed"),
        (["--", "true", "--", "no-such-program"], "no such command"),
        (["--tolerance", "2", "--", "true", "--", "true"], "0.02 for 2%"),
    ],
)
def test_what_to_type(words, message, cli):
    run = cli("compare", *words)
    assert run.status == 2
    assert message in run.err


def test_the_typical_ratio_is_that_of_the_pairs_logs(compare):
    found = compare(1.1, "--typical", "--json").json
    old, new = (np.array(one["times"]) for one in found["commands"])
    logs = np.log(new / old)
    walsh_averages = [(a + b) / 2 for i, a in enumerate(logs) for b in logs[i:]]
    assert found["estimate"] == approx(np.exp(np.median(walsh_averages)), rel=1e-3)
    assert found["mean_ratio"]["estimate"] == approx(new.sum() / old.sum())
    assert (found["verdict"], found["warnings"]) == ("above", [])


def test_an_undecided_result_names_the_typical_ratio_which_can_use_its_pairs(compare):
    assert "--typical decides" in compare(1.02, "--max-n", 100, "--state", "run").out
    assert "(50 from the state file)" in compare(1.02, "--typical", "--max-n", 120, "--state", "run").out
    assert "typical" not in compare(2).out


def test_several_commands_are_interleaved_until_they_are_out(cli, monkeypatch):
    rng, ran = np.random.default_rng(0), []

    def timed(self, words, seed, **_):
        ran.append((seed, words[1]))
        return Finished(0.01 * float(words[1]) * (1 + len(ran) / 100) * rng.lognormal(0, 0.05), b"")

    monkeypatch.setattr(Processes, "run", timed)
    words = [word for time in (3, 1, 1.05, 1.01) for word in ("--", "sleep", time)]
    run = cli("compare", "--json", "--rng", 0, "--state", "run", "--plot", "out.png", *words)
    rounds = [[name for _, name in own] for _, own in itertools.groupby(ran, lambda one: one[0])]
    assert (run.status, run.json["sizes"]["sleep 3"]) == (0, 20)
    assert run.json["best"] in ("sleep 1", "sleep 1.01")
    assert all(set(later) <= set(earlier) for earlier, later in itertools.pairwise(rounds))
    assert len(rounds) == 3 + max(run.json["sizes"].values())
    assert {own[0] for own in rounds} == {"3", "1", "1.05", "1.01"}
    assert "is the fastest, or within 2% of it" in cli("compare", "--markdown", "--state", "run", *words).out
    assert "interleaved" in cli("compare", "--state", "run", *words, "--", "sleep", 2).err
    assert cli("compare", "--fail-if-slower", *words).status == 2


@pytest.mark.skipif(not hasattr(os, "sched_getaffinity"), reason="only Linux has affinities")
def test_a_timed_command_may_use_every_core(cli):
    cores = os.sched_getaffinity(0)
    cli("compare", "--max-n", 4, "--shell", "--", "env -u OMP_NUM_THREADS nproc >> log", "--", "true")
    assert (set(Path("log").read_text().split()), os.sched_getaffinity(0)) == ({str(len(cores))}, cores)


def test_every_run_gets_the_input_file(cli):
    Path("in.txt").write_text("line\n")
    run = cli("compare", "--input", "in.txt", "--max-n", 4, "--shell", "--", "cat >> log", "--", "cat>>log")
    assert (run.status, Path("log").read_text()) == (3, "line\n" * 10)
    assert "--input absent" in cli("compare", "--input", "absent", "--", "cat", "--", "cat").err


def test_names_stay_text_in_markdown(compare):
    names = ["*a* @b <i>", "c|`d`\\"]
    rendered = MarkdownIt("gfm-like", {"linkify": False}).render(
        compare(2, "--markdown", "--names", ",".join(names)).out
    )
    shown = [html.unescape(text) for text in re.findall("<code>(.*?)</code>", rendered)]
    assert shown == [names[1], names[0], "sleep 1", names[1], "sleep 2"]
    assert set(re.findall(r"<(\w+)", rendered)) == {"p", "strong", "code", "ul", "li"}


def test_until_takes_a_threshold(cli, rng):
    np.savetxt("x.txt", rng.normal(size=3000))
    found = [cli("until", "mean", "x.txt", "--threshold", t, "--json") for t in ("-1", "-0.3,0.3", "0")]
    assert [run.json["verdict"] for run in found] == ["above", "within", None]
    assert [run.status for run in found] == [0, 0, 3]


def test_a_run_that_ends_before_its_second_pair_is_undecided(cli, monkeypatch):
    run = cli("compare", "--max-time", 0.05, "--json", "--", "sleep", 60, "--", "sleep", 60)
    assert run.status == 3
    assert run.json["verdict"] is None

    def interrupted(*_, **__):
        raise KeyboardInterrupt

    monkeypatch.setattr(Processes, "run", interrupted)
    assert cli("compare", "--fail-if-slower", "--", "true", "--", "true").status == 3


@pytest.mark.parametrize(
    ("words", "status", "said"),
    [
        ("-- true -- false -- true b", 2, "exit status 1"),
        ("--max-time 0.01 -- sleep 0.05 -- true a -- true b", 3, "undecided"),
        ("-i --max-n 6 -- true -- false -- true b", 3, "false has failed"),
        ("-- true -- true -- true", 2, "so they need --names"),
    ],
)
def test_three_commands_that_end_before_any_look(cli, words, status, said):
    run = cli("compare", *words.split())
    assert (run.status, said in run.out + run.err, "Traceback" in run.err) == (status, True, False)


def test_the_fewest_pairs(compare):
    assert compare(2, "--max-n", 6).out.startswith("undecided: too few pairs")
    assert compare(2, "--json").json["n"] == 40
    # The looks for a verdict are 4% apart, which is two pairs here.
    assert 100 <= compare(2, "--min-n", 100, "--json").json["n"] <= 104


def test_much_output_is_not_written_to_a_file_while_it_is_timed(cli):
    loud = "sh", "-c", "seq 99999; if [ -f /dev/stdout ]; then echo file >> log; fi"
    cli("compare", "--max-n", 8, "--", *loud, "--", "true")
    assert Path("log").read_text() == "file\n"


def test_paired_columns_show_that_they_are_passes_and_fails(cli, rng):
    right = rng.random(3000) < 0.7
    np.savetxt("x.csv", np.c_[right, right], "%d", ",", header="a,b", comments="")
    run = cli(
        "until",
        "mean_difference",
        "x.csv",
        "--columns",
        "a,b",
        "--paired",
        "--threshold",
        "-0.1,0.1",
        "--json",
    )
    assert run.json["verdict"] == "within"

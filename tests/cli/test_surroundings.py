"""Commands are run rightly whatever sequstat inherits: its standard streams, its signals and its system."""

import contextlib
import itertools
import os
import shutil
import signal
import socket
import subprocess
import sys
from pathlib import Path

import pytest

from sequstat._cli import shells, standard_input
from sequstat._cli.output import Output
from sequstat._cli.processes import Finished, Processes

COMPARE = "compare", "--warmup", 0, "--max-n", 4
UNTIL = "until", "mean", "--half-width", 0.1, "--max-n", 4, "--json"
#: This command adds the number of bytes in its input to the file "log", and prints 1.
COUNTS = "sh", "-c", "wc -c >> log; echo 1"
#: Each of these runs `COUNTS` four times.
READERS = [
    (*COMPARE, "--", *COUNTS, "--", *COUNTS),
    (*UNTIL, "--", *COUNTS),
    (*UNTIL, "--jobs", 2, "--", *COUNTS),
]


@pytest.fixture(autouse=True)
def in_a_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def stdin(monkeypatch):
    """stdin(kind, data) puts a file, pipe or the like on standard input, and returns it."""

    def replace(kind, data=b""):
        if kind == "file":
            Path("input").write_bytes(data)
        if kind in ("file", "null"):
            ours = os.open("input" if kind == "file" else os.devnull, os.O_RDONLY)
        else:
            ours, theirs = {
                "pipe": os.pipe,
                "terminal": lambda: os.openpty()[::-1],
                "socket": lambda: [end.detach() for end in socket.socketpair()],
            }[kind]()
            stack.callback(os.close, theirs)
            os.write(theirs, data)
        monkeypatch.setattr(sys, "stdin", stack.enter_context(os.fdopen(ours, "rb", buffering=0)))
        return sys.stdin

    with contextlib.ExitStack() as stack:
        yield replace


def logged():
    return Path("log").read_text().split()


@pytest.mark.parametrize("words", READERS)
def test_every_run_gets_a_file_and_leaves_it_unread(words, cli, stdin):
    file = stdin("file", b"1234567")
    assert cli(*words).err.count("every run is given the file") == 1
    assert logged() == ["7"] * 4
    assert file.read() == b"1234567"


def test_a_comparison_refuses_a_command_that_wants_the_data_in_a_pipe(cli, stdin):
    lines = stdin("pipe", b"7\n")
    assert "reads standard input, but a pipe cannot be given" in cli(*READERS[0]).err
    assert cli(*COMPARE, "--", "true", "--", "true").status == 3
    assert lines.readline() == b"7\n"


@pytest.mark.parametrize(
    ("words", "kind"), [*itertools.product(READERS, ["file", "socket"]), (READERS[1], "pipe")]
)
def test_the_input_of_a_while_read_loop_is_left_to_it(kind, words, cli, stdin):
    lines = stdin(kind, b"7\n8\n")
    lines.readline()
    run = cli(*words)
    assert (run.status, logged()) == (3, ["0"] * 4)
    assert run.err.count("standard input is not passed on") == 1
    assert lines.readline() == b"8\n"


def test_a_command_may_be_told_that_it_has_no_clusters(cli):
    assert cli(*UNTIL, "--cluster", "none", "--", "echo", 1).json["design"] == "independent"


def test_prepare_gets_no_input(cli, stdin):
    stdin("file", b"data")
    cli(*COMPARE, "--prepare", "wc -c >> log", "--", "true", "--", "true")
    assert logged() == ["0"] * 4


@pytest.mark.parametrize("kind", ["pipe", "socket"])
def test_an_input_whose_data_are_yet_to_come_gets_the_note(kind, cli, stdin):
    stdin(kind)
    assert "standard input is not passed on" in cli(*READERS[0]).err


def test_so_does_a_file_that_cannot_be_opened_again(cli, stdin, monkeypatch):
    monkeypatch.setattr(standard_input, "_REOPENED", "missing/{descriptor}")
    stdin("file", b"data")
    assert "standard input is not passed on" in cli(*READERS[0]).err


@pytest.mark.parametrize(("data", "expected"), [(b"", False), (b"data", True)])
def test_a_pipe_without_a_writer_gets_the_note_if_it_holds_data(data, expected, cli, monkeypatch):
    reading, writing = os.pipe()
    os.write(writing, data)
    os.close(writing)
    with open(reading, "rb") as pipe:
        monkeypatch.setattr(sys, "stdin", pipe)
        assert ("is not passed on" in cli(*READERS[0]).err) == expected


@pytest.mark.parametrize(("kind", "data"), [("file", b""), ("null", b""), ("terminal", b"typed\n")])
def test_an_idle_input_is_no_input(kind, data, cli, stdin):
    stdin(kind, data)
    run = cli(*READERS[0])
    assert (run.status, run.err) == (3, "")
    assert logged() == ["0"] * 4


def test_the_shells_variable_is_not_our_seed(cli):
    line = 'seed=own; test {seed} = "$SEQUSTAT_SEED" && echo ${seed} >> log; echo 1'
    cli(*COMPARE, "--prepare", line, "--shell", "--", line, "--", line)
    cli(*UNTIL, "--", "sh", "-c", line)
    assert logged() == ["own"] * 12


@pytest.mark.parametrize(
    "words", [(*COMPARE, "--", "true", "--", "false"), (*UNTIL, "--time", "--", "false")]
)
def test_a_failure_is_seen_though_sigchld_was_ignored(words, cli):
    before = signal.signal(signal.SIGCHLD, signal.SIG_IGN)
    try:
        run = cli(*words)
    finally:
        after = signal.signal(signal.SIGCHLD, before)
    assert run.status == 2
    assert "false failed with exit status 1" in run.err
    assert after == signal.SIG_IGN


#: This script is the command line, with a clock by which `sleep 2` takes just 2 seconds.
WITH_A_FALSE_CLOCK = """
from sequstat._cli import main
from sequstat._cli.processes import Finished, Processes
Processes.run = lambda self, words, seed, **_: Finished(int(words[1]) + seed % 7 / 99, b"")
main()
"""


@pytest.mark.parametrize(
    ("output", "new", "status"),
    [("closed", "1", 2), ("closed", "3", 1), ("closed", "--", 2), ("full", "1", 2), ("full", "3", 1)],
)
def test_only_slower_gives_1_when_nothing_can_be_written(output, new, status):
    reading, writing = os.pipe()
    os.close(reading)
    words = "compare", "--fail-if-slower", "--rng", "0", "--", "sleep", "2", "--", "sleep", new
    buffered = os.environ | {"PYTHONUNBUFFERED": ""}
    with open(writing, "wb") as closed, open("/dev/full", "wb") as full:
        stream = closed if output == "closed" else full
        command = [sys.executable, "-c", WITH_A_FALSE_CLOCK, *words]
        assert subprocess.run(command, stdout=stream, stderr=stream, env=buffered).returncode == status


@pytest.mark.parametrize(
    ("error", "status", "said"),
    [(MemoryError, 2, "MemoryError"), (EOFError, 2, "EOFError"), (KeyboardInterrupt, 3, "interrupted")],
)
def test_no_other_mishap_gives_1(error, status, said, cli, monkeypatch):
    def fail(*_):
        raise error

    monkeypatch.setattr(Processes, "run", lambda *_, **__: Finished(1.0, b""))
    monkeypatch.setattr(Output, "show", fail)
    run = cli(*COMPARE, "--fail-if-slower", "--", "true", "--", "true")
    assert run.status == status
    assert said in run.err


@pytest.fixture
def started_on_windows(cli, monkeypatch):
    """Return what `compare` would start with these words, on a Windows that has npm and cmd but no sh."""
    programs = {"npm": r"C:\node\npm.CMD", "cmd": r"C:\Windows\cmd.EXE", r"C:\My Git\sh": r"C:\My Git\sh.EXE"}
    started, start = [], subprocess.Popen

    def record(arguments, **options):
        started.append(arguments)
        return start(["true"], **options)

    def run(*words):
        assert cli(*COMPARE, *words).status == 3
        return started

    monkeypatch.setattr(shells, "_IS_WINDOWS", True)
    monkeypatch.setattr(shutil, "which", programs.get)
    monkeypatch.setattr(subprocess, "Popen", record)
    return run


@pytest.mark.parametrize(
    ("options", "expected"),
    [
        ([], [r"C:\node\npm.CMD", "run", "a b"]),
        (["--prepare", 'del "a b"'], r'C:\Windows\cmd.EXE /d /s /c "del "a b""'),
        (["--shell"], r'C:\Windows\cmd.EXE /d /s /c "npm run "a b""'),
        (["--shell", r"C:\Git\bash --norc"], [r"C:\Git\bash", "--norc", "-c", "npm run 'a b'"]),
        (["--shell", r"'C:\My Git\sh' -e"], [r"C:\My Git\sh.EXE", "-e", "-c", "npm run 'a b'"]),
        (["--shell", r"C:\My Git\sh"], [r"C:\My Git\sh.EXE", "-c", "npm run 'a b'"]),
    ],
)
def test_what_windows_is_asked_to_start(options, expected, started_on_windows):
    assert started_on_windows(*options, "--", "npm", "run", "a b", "--", "npm", "run", "a b")[0] == expected

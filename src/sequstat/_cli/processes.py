"""Running and timing commands, so that none of their processes outlives sequstat's run.

Each command starts in a session of its own, which lets it be killed together with its children.
"""

import contextlib
import io
import os
import re
import shlex
import signal
import subprocess
import tempfile
import threading
import time
from collections.abc import Iterator, Sequence
from typing import IO, NamedTuple

from .._base import checks
from .shells import startable
from .standard_input import choose_input, opened_input

#: Only this many bytes of each stream of a failing command are shown, so as not to flood the terminal.
_BYTES_SHOWN = 1000
#: Once a command has printed more bytes than this, output that is not needed is discarded in its later runs.
#: Writing it to a file would add to the command's time.
_LOUD_BYTES = 16_384
#: The seed replaces this in a command. After a dollar sign it is the shell's own variable, and is left alone.
_PLACE_OF_SEED = re.compile(r"(?<!\$)\{seed\}")


class Finished(NamedTuple):
    """How long one run of a command took, and what it printed if that was kept."""

    seconds: float
    printed: bytes
    status: int = 0


class Processes:
    """The commands that are running. Several threads may run commands through it at once."""

    def __init__(
        self, refuses_readers: bool = False, timeout: float | None = None, input: str | None = None
    ) -> None:
        """With `refuses_readers`, a command that wants the data in our own input pipe is refused.

        A command that runs for more than `timeout` seconds is killed. Each run gets the file `input`, if
        that is given, in place of what `choose_input` would supply.
        """
        if input is not None and not (os.path.isfile(input) and os.access(input, os.R_OK)):
            raise ValueError(f"--input {input} must be a file that can be read again for every run")
        self._timeout = None if timeout is None else checks.positive("--timeout", timeout)
        self._refuses_readers = refuses_readers and input is None
        self._lock = threading.Lock()
        self._running: set[subprocess.Popen[bytes]] = set()
        #: The commands that have printed more than `_LOUD_BYTES` in one run.
        self._loud: set[tuple[str, ...]] = set()
        #: The path of each run's standard input, which is chosen when it is first needed.
        self._input = input
        self._is_closed = False

    def run(
        self,
        words: Sequence[str],
        seed: int,
        keeps_output: bool,
        may_fail: bool = False,
        gets_input: bool = True,
    ) -> Finished:
        """Run a command to its end, and raise `ChildProcessError` if it fails, unless it `may_fail`.

        One that takes too long raises `TimeoutError` in any case.

        The seed goes into the variable SEQUSTAT_SEED, and replaces {seed} in the words. Standard output is
        returned if `keeps_output`; otherwise its end is shown if the command fails. Standard input is empty
        unless the command `gets_input`, which `choose_input` then supplies.
        """
        command = tuple(words)
        words = [_PLACE_OF_SEED.sub(str(seed), word) for word in words]
        with tempfile.TemporaryFile() as out, tempfile.TemporaryFile() as errors:
            stdout = out if keeps_output or command not in self._loud else subprocess.DEVNULL
            path = self._input_path() if gets_input else os.devnull
            with opened_input(path, command, gets_input and self._refuses_readers) as stdin:
                status, seconds = self._timed(words, seed, stdin, stdout, errors)
            if self._timeout is not None and seconds >= self._timeout:
                how = f"took more than --timeout {self._timeout:g} seconds"
                raise TimeoutError(f"SEQUSTAT_SEED={seed} {shlex.join(words)} {how}")
            if status and not may_fail:
                how = f"failed with exit status {status}" if status > 0 else f"was killed by signal {-status}"
                last_lines = _tail(errors) if keeps_output else _tail(out) + _tail(errors)
                raise ChildProcessError(
                    f"SEQUSTAT_SEED={seed} {shlex.join(words)} {how}\n{last_lines}".rstrip()
                )
            if out.seek(0, io.SEEK_END) > _LOUD_BYTES:
                self._loud.add(command)
            out.seek(0)
            return Finished(seconds, out.read() if keeps_output else b"", status)

    def _input_path(self) -> str:
        with self._lock:
            self._input = self._input or choose_input()
            return self._input

    def _timed(
        self, words: list[str], seed: int, stdin: IO[bytes], stdout: IO[bytes] | int, stderr: IO[bytes]
    ) -> tuple[int, float]:
        """Start a command and wait for it. Return its exit status, and the seconds that it took."""
        arguments = startable(words)
        environment = os.environ | {"SEQUSTAT_SEED": str(seed)}
        with self._lock:
            if self._is_closed:
                raise ChildProcessError("the run has ended")
            start = time.perf_counter()
            process = subprocess.Popen(
                arguments, stdin=stdin, stdout=stdout, stderr=stderr, env=environment, start_new_session=True
            )
            self._running.add(process)
        # If Ctrl-C interrupts this wait, the process stays in `_running`, where `close` finds it.
        with self._killing_when_overdue(process):
            status = process.wait()
            seconds = time.perf_counter() - start
        self._running.discard(process)
        return status, seconds

    @contextlib.contextmanager
    def _killing_when_overdue(self, process: subprocess.Popen[bytes]) -> Iterator[None]:
        """Kill the process from a timer's thread. `wait(timeout)` polls, which would blur the timing."""
        if self._timeout is None:
            yield
            return
        timer = threading.Timer(min(self._timeout, threading.TIMEOUT_MAX), _kill_with_children, [process])
        timer.daemon = True
        timer.start()
        try:
            yield
        finally:
            timer.cancel()

    def close(self) -> None:
        """Kill the commands that are still running, and refuse to start any more."""
        with self._lock:
            self._is_closed = True
        for process in list(self._running):
            _kill_with_children(process)
            process.wait()


def _tail(file: IO[bytes]) -> str:
    """The end of what a command wrote to this file."""
    file.seek(max(0, file.seek(0, io.SEEK_END) - _BYTES_SHOWN))
    return file.read().decode(errors="replace")


def _kill_with_children(process: subprocess.Popen[bytes]) -> None:
    """Kill a process and its children, which share its process group. On Windows, taskkill finds them."""
    with contextlib.suppress(OSError):
        if hasattr(os, "killpg"):
            os.killpg(process.pid, signal.SIGKILL)
        else:
            subprocess.run(["taskkill", "/F", "/T", "/PID", str(process.pid)], capture_output=True)


@contextlib.contextmanager
def ending_like_ctrl_c() -> Iterator[None]:
    """Let SIGTERM and SIGHUP end a run in good order, so that its command does not outlive it."""
    names = ("SIGTERM", "SIGHUP") if threading.current_thread() is threading.main_thread() else ()
    with contextlib.ExitStack() as stack:
        for number in (getattr(signal, name) for name in names if hasattr(signal, name)):
            # A signal that is ignored or handled is left so. For example, nohup has SIGHUP ignored.
            if signal.getsignal(number) == signal.SIG_DFL:
                signal.signal(number, signal.default_int_handler)
                stack.callback(signal.signal, number, signal.SIG_DFL)
        yield


@contextlib.contextmanager
def keeping_exit_statuses() -> Iterator[None]:
    """Stop ignoring SIGCHLD, if our parent has left it ignored.

    The system would otherwise discard each child's exit status, and Python would report that as 0.
    """
    with contextlib.ExitStack() as stack:
        if hasattr(signal, "SIGCHLD") and signal.getsignal(signal.SIGCHLD) == signal.SIG_IGN:
            signal.signal(signal.SIGCHLD, signal.SIG_DFL)
            stack.callback(signal.signal, signal.SIGCHLD, signal.SIG_IGN)
        yield

"""Running a command so that nothing of it outlives the run."""

import contextlib
import io
import os
import shlex
import signal
import subprocess
import tempfile
import threading
import time
from collections.abc import Iterator, Sequence
from typing import IO, NamedTuple

_BYTES_SHOWN = 1000  # of each stream of a failing command
_LOUD = 16_384  # bytes of output; writing more to a file would show in a command's time


class Finished(NamedTuple):
    seconds: float
    printed: bytes


class Processes:
    """Several threads may run commands through it at once."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._running: set[subprocess.Popen[bytes]] = set()
        self._loud: set[tuple[str, ...]] = set()
        self._is_closed = False

    def run(self, words: Sequence[str], seed: int, keeps_output: bool, may_fail: bool = False) -> Finished:
        """The seed goes in SEQUSTAT_SEED and in place of {seed}. Output that is not kept shows on failure."""
        command = tuple(words)
        words = [word.replace("{seed}", str(seed)) for word in words]
        environment = os.environ | {"SEQUSTAT_SEED": str(seed)}
        with tempfile.TemporaryFile() as out, tempfile.TemporaryFile() as errors:
            with self._lock:
                if self._is_closed:
                    raise ChildProcessError("the run has ended")
                start = time.perf_counter()
                process = subprocess.Popen(
                    words,
                    stdin=subprocess.DEVNULL,
                    stdout=out if keeps_output or command not in self._loud else subprocess.DEVNULL,
                    stderr=errors,
                    env=environment,
                    start_new_session=True,
                )
                self._running.add(process)
            status = process.wait()  # after Ctrl-C it is still among those that `close` ends
            seconds = time.perf_counter() - start
            self._running.discard(process)
            if status and not may_fail:
                how = f"failed with exit status {status}" if status > 0 else f"was killed by signal {-status}"
                last_lines = _tail(errors) if keeps_output else _tail(out) + _tail(errors)
                raise ChildProcessError(
                    f"SEQUSTAT_SEED={seed} {shlex.join(words)} {how}\n{last_lines}".rstrip()
                )
            if out.seek(0, io.SEEK_END) > _LOUD:
                self._loud.add(command)
            out.seek(0)
            return Finished(seconds, out.read() if keeps_output else b"")

    def close(self) -> None:
        with self._lock:
            self._is_closed = True
        for process in list(self._running):
            _kill_with_children(process)
            process.wait()


def _tail(file: IO[bytes]) -> str:
    file.seek(max(0, file.seek(0, io.SEEK_END) - _BYTES_SHOWN))
    return file.read().decode(errors="replace")


def _kill_with_children(process: subprocess.Popen[bytes]) -> None:
    """They share its session, and so its process group."""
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
            if signal.getsignal(number) == signal.SIG_DFL:  # nohup has asked for SIGHUP to be ignored
                signal.signal(number, signal.default_int_handler)
                stack.callback(signal.signal, number, signal.SIG_DFL)
        yield

"""What each run of a command gets on its standard input, given what sequstat has on its own.

A file that nobody has begun to read is opened anew for each run. Any other input may be meant for another
program, as it is in a `while read` loop. So it is left unread, and the runs get none. A comparison goes
further, and refuses a command that wants the data in a pipe, since two commands without input look the same.
"""

import contextlib
import os
import select
import shlex
import stat
import sys
from collections.abc import Iterator, Sequence
from typing import IO

from .output import say

#: Opening this path gives an open file again, with a position of its own. Only Linux has it.
_REOPENED = "/proc/self/fd/{descriptor}"


def choose_input() -> str:
    """The path to open as each run's standard input. If we have input ourselves, a note says who gets it."""
    descriptor = _descriptor_with_data()
    if descriptor is None:
        return os.devnull
    path = _REOPENED.format(descriptor=descriptor)
    if _is_at_its_start(descriptor) and os.access(path, os.R_OK):
        say("note", f"every run is given the file on standard input; to give none, add < {os.devnull}")
        return path
    say(
        "note",
        "standard input is not passed on, so a command that reads it gets nothing. If it needs those data, "
        f"name their file in the command or, on Linux, add < FILE; if not, add < {os.devnull}",
    )
    return os.devnull


@contextlib.contextmanager
def opened_input(path: str, words: Sequence[str], refuses_readers: bool) -> Iterator[IO[bytes]]:
    """Open the standard input of one run of this command, which must end inside the context.

    If it `refuses_readers` while data wait in our pipe, the command is given one empty line instead, and is
    refused afterwards if it has read that line.
    """
    if not refuses_readers or not _is_pipe_with_data():
        with open(path, "rb") as file:
            yield file
        return
    reading, writing = os.pipe()
    os.write(writing, b"\n")
    os.close(writing)
    with open(reading, "rb", buffering=0) as pipe:
        yield pipe
        if not pipe.read(1):
            raise ValueError(
                f"{shlex.join(words)} reads standard input, but a pipe cannot be given to every run. Save "
                "its data in a file, and give --input FILE or, on Linux, add < FILE. To give the "
                f"command no input, add < {os.devnull}"
            )


def _is_pipe_with_data() -> bool:
    """Whether our standard input is a pipe in which data are waiting. On Windows that cannot be told."""
    descriptor = _descriptor_with_data()
    if descriptor is None or not hasattr(select, "poll") or not stat.S_ISFIFO(os.fstat(descriptor).st_mode):
        return False
    return bool(select.select([descriptor], [], [], 0)[0])


def _descriptor_with_data() -> int | None:
    """Our standard input, or None if it is closed, a terminal, the null device, or at its end."""
    try:
        descriptor = sys.stdin.fileno()
        status = os.fstat(descriptor)
        if stat.S_ISREG(status.st_mode):
            has_data = os.lseek(descriptor, 0, os.SEEK_CUR) < status.st_size
        elif stat.S_ISCHR(status.st_mode):
            has_data = not os.isatty(descriptor) and status.st_rdev != os.stat(os.devnull).st_rdev
        else:
            has_data = not _has_ended(descriptor)
    except (AttributeError, OSError, ValueError):  # `sys.stdin` is None, is closed, or is not a real file.
        return None
    return descriptor if has_data else None


def _has_ended(descriptor: int) -> bool:
    """Whether a pipe is empty and has no writer left. On Windows that cannot be told."""
    if not hasattr(select, "poll"):
        return False
    poll = select.poll()
    poll.register(descriptor, select.POLLIN)
    return poll.poll(0) == [(descriptor, select.POLLHUP)]


def _is_at_its_start(descriptor: int) -> bool:
    """Whether this is a file of which nothing has been read."""
    try:
        return os.lseek(descriptor, 0, os.SEEK_CUR) == 0
    except OSError:  # A pipe or a socket has no position.
        return False

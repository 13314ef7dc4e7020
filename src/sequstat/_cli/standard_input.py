"""What each run of a command gets on its standard input, given what sequstat has on its own.

A file is opened anew for each run. A pipe cannot be read twice, so a command that wants its data is refused.
Our own input is never read, since it may be meant for another program, as it is in a `while read` loop.
"""

import contextlib
import os
import shlex
import stat
import subprocess
import sys
from collections.abc import Iterator, Sequence

#: Opening this path gives an open file again, with a position of its own. Only Linux has it.
_REOPENED = "/proc/self/fd/{descriptor}"


@contextlib.contextmanager
def input_for(words: Sequence[str]) -> Iterator[int]:
    """Give the standard input for one run of this command, which must end inside the context."""
    ours = _descriptor_with_data()
    if ours is None:
        yield subprocess.DEVNULL
    elif (again := _opened_again(ours)) is None:
        with _refusing_a_reader(words) as descriptor:
            yield descriptor
    else:
        try:
            yield again
        finally:
            os.close(again)


def _descriptor_with_data() -> int | None:
    """Our standard input, or None if it is closed, a terminal, the null device, or empty at present."""
    try:
        descriptor = sys.stdin.fileno()
        status = os.fstat(descriptor)
        if stat.S_ISREG(status.st_mode):
            has_data = os.lseek(descriptor, 0, os.SEEK_CUR) < status.st_size
        elif stat.S_ISCHR(status.st_mode):
            has_data = not os.isatty(descriptor) and status.st_rdev != os.stat(os.devnull).st_rdev
        else:
            has_data = _has_waiting_bytes(descriptor)
    except (AttributeError, OSError, ValueError):  # `sys.stdin` is None, is closed, or is not a real file.
        return None
    return descriptor if has_data else None


def _has_waiting_bytes(descriptor: int) -> bool:
    """Whether a pipe or socket holds bytes that have not been read. On Windows it is taken to hold none."""
    try:
        import fcntl
        import termios
    except ImportError:
        return False
    return any(fcntl.ioctl(descriptor, termios.FIONREAD, bytes(4)))


def _opened_again(descriptor: int) -> int | None:
    """Another descriptor of the same file, at the same position, or None if there can be none."""
    try:
        position = os.lseek(descriptor, 0, os.SEEK_CUR)  # This fails for a pipe or a socket.
        again = os.open(_REOPENED.format(descriptor=descriptor), os.O_RDONLY)
    except OSError:
        return None
    os.lseek(again, position, os.SEEK_SET)
    return again


@contextlib.contextmanager
def _refusing_a_reader(words: Sequence[str]) -> Iterator[int]:
    """Give a pipe that holds one empty line, and refuse the command afterwards if it has read that line."""
    reading, writing = os.pipe()
    os.write(writing, b"\n")
    os.close(writing)
    with open(reading, "rb", buffering=0) as pipe:
        yield reading
        if not pipe.read(1):
            raise ValueError(
                f"{shlex.join(words)} reads standard input, but the data there cannot be given to every run. "
                "Save them in a file, and name it in the command or, on Linux, add < FILE. To give the "
                f"command no input, add < {os.devnull}"
            )

"""The loop that keeps the calls of all a run's functions going, while the run waits for any one of them.

Workers only put finished calls in a queue. All else happens in the run's own thread.
"""

import contextlib
import queue
import time
from collections.abc import Callable
from typing import Protocol

#: The seconds between redraws of the progress line. A wait for calls wakes this often to allow for one.
REDRAW_INTERVAL = 0.1


class Member(Protocol):
    """What the dispatcher asks of the calls of one function."""

    def attend(self) -> float:
        """End the calls that are overdue, start those that are due, and return when that is next needed."""


class Dispatcher:
    """The queue of finished calls, and the loop that serves it."""

    def __init__(self) -> None:
        self.members: list[Member] = []
        #: These are called whenever calls have come in, and at short intervals while none does.
        self.listeners: list[Callable[[], None]] = []
        #: For each finished call, the workers put here a function that receives its result.
        self.arrived: queue.SimpleQueue[Callable[[], None]] = queue.SimpleQueue()

    def serve(self, is_enough: Callable[[], bool], deadline: float) -> None:
        """Start calls and receive their results, until `is_enough()` is true or the deadline comes."""
        self._take_in(0)
        while not is_enough() and time.monotonic() < deadline:
            next_due = min(member.attend() for member in self.members)
            now = time.monotonic()
            self._take_in(max(0.0, min(now + REDRAW_INTERVAL, deadline, next_due) - now))

    def _take_in(self, timeout: float) -> None:
        """Wait up to `timeout` seconds for a call, receive all that have finished, and tell the listeners."""
        with contextlib.suppress(queue.Empty):
            receive = self.arrived.get(timeout=timeout)
            while True:
                receive()
                receive = self.arrived.get_nowait()
        for listener in self.listeners:
            listener()

"""Serving all the functions of a run while it waits for any one."""

import contextlib
import queue
import time
from collections.abc import Callable
from typing import TYPE_CHECKING

from .workers import Future

if TYPE_CHECKING:
    from .calls import Calls

_MOMENT = 0.1  # seconds, after which the progress line is drawn again


class Dispatcher:
    """Workers only put finished calls in a queue. All else happens in the run's own thread."""

    def __init__(self, has_deadline: bool) -> None:
        self.has_deadline = has_deadline
        self.members: list[Calls] = []
        self.is_closing = False
        #: Called when calls have come in, and every moment while none does.
        self.on_news: Callable[[], None] = lambda: None
        self._arrived: queue.SimpleQueue[tuple[Calls, Future]] = queue.SimpleQueue()

    def watch(self, calls: "Calls", future: Future) -> None:
        future.add_done_callback(lambda done: self._arrived.put((calls, done)))

    def serve(self, is_enough: Callable[[], bool], deadline: float) -> None:
        """Start calls and take them in, until there are enough or the deadline comes."""
        self._take_in(0)
        while not is_enough() and (now := time.monotonic()) < deadline:
            for calls in self.members:
                calls.start_more()
            retries = [calls.next_retry for calls in self.members if not self.is_closing]
            self._take_in(max(0.0, min(now + _MOMENT, deadline, *retries) - now))

    def _take_in(self, timeout: float) -> None:
        with contextlib.suppress(queue.Empty):
            calls, future = self._arrived.get(timeout=timeout)
            while True:
                calls.receive(future)
                calls, future = self._arrived.get_nowait()
        self.on_news()

    def close(self, wait_until: float) -> None:
        """Take in the calls that finish by then, and end the rest."""
        self.is_closing = True
        with contextlib.ExitStack() as stack:
            for calls in self.members:
                stack.callback(calls.close)
            with contextlib.suppress(KeyboardInterrupt):
                self.serve(lambda: not any(calls.counts.in_flight for calls in self.members), wait_until)

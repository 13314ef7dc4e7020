"""The places where a user's function can run: this thread, other threads, an event loop or other processes.

Each kind of `Workers` starts a call and returns its `Attempt`. It is for the caller to limit the number of
calls in flight, and to end those that take too long.
"""

import asyncio
import concurrent.futures
import contextlib
import contextvars
import functools
import inspect
import math
import os
import signal
import threading
import time
import uuid
from abc import ABC, abstractmethod
from collections.abc import Awaitable, Callable, Sequence, Set
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from .._base import Message
from .._convert import detached
from .function import FunctionSource
from .generators import Draw, noting_draws
from .raised import Raised
from .seeding import in_turns

#: The seconds that cancelled coroutines get to clean up. One that ignores its cancellation cannot hold up the
#: end of a run for longer.
_CANCEL_TIMEOUT = 1
#: A coroutine that blocks keeps the next from starting. That one's time-out counts after this many seconds in
#: any case, so that a loop which is blocked for good ends the run.
_LONGEST_BLOCK = 60.0
#: The seconds between a worker process's checks that its parent is alive, and so the longest it outlives it.
_PARENT_CHECK_INTERVAL = 0.5

#: A user's function of a seed or an item.
SlowFunction = Callable[[Any], Any]


class Returned(NamedTuple):
    """What a call has returned, copied at once, since the next call may fill the same array."""

    value: object
    #: The call's draws from generators that it did not make, if they were watched.
    draws: Sequence[Draw] = ()
    #: The modules whose global generator a watched coroutine used without an `await` in between.
    undisturbed: Set[str] = frozenset()


Future = concurrent.futures.Future[Returned | Raised]


@dataclass(eq=False)
class Attempt:
    """One attempt at a call."""

    future: Future
    submitted: float = field(default_factory=time.monotonic)
    #: The time from which the time-out counts. It is infinite while the call waits in a queue.
    began: float = field(default_factory=time.monotonic)
    #: This ends the attempt, if that can be done.
    end: Callable[[], object] = lambda: None

    def outcome(self) -> Returned | Raised:
        """What the attempt came to. Its future must be done."""
        if self.future.cancelled():
            return Raised(RuntimeError("its executor cancelled the call"))
        error = self.future.exception()
        return self.future.result() if error is None else Raised(error)


def too_slow(timeout: float) -> TimeoutError:
    return TimeoutError(Message("the call took more than `timeout={timeout:g}` seconds", timeout=timeout))


#: In a worker process, this list holds the user's function, which is sent there only once.
_IN_WORKER: list[SlowFunction] = []


@dataclass
class Workers(ABC):
    """A place where the calls of one function run."""

    _function: SlowFunction
    _timeout: float | None

    @abstractmethod
    def submit(self, argument: object, is_watched: bool) -> Attempt:
        """Start a call of the function with this argument.

        If the call `is_watched`, and may run on a copy of the function, its result lists its draws.
        """

    def is_broken_by(self, error: BaseException) -> bool:
        """Whether this error has left the workers unable to make any call. No one call is then to blame."""
        return False

    def close(self) -> None:  # noqa: B027
        """End whatever is still running, where that can be done."""


def start_workers(source: FunctionSource, has_deadline: bool) -> Workers:
    """Choose the workers that suit the source's `executor` and `n_jobs`.

    If the run has a deadline or a call a time-out, even a single job gets a thread, so that the run can stop
    waiting for it.
    """
    function, executor, timeout = source.function, source.executor, source.timeout
    if isinstance(executor, concurrent.futures.Executor):
        return _Borrowed(function, timeout, executor)
    is_async = inspect.iscoroutinefunction(function) or inspect.iscoroutinefunction(type(function).__call__)
    if executor is None and is_async:
        return _EventLoop(function, timeout, _lasting_loop(os.getpid()))
    if executor == "processes" or (executor is None and source.n_jobs > 1):
        return _Processes(function, timeout)
    needs_threads = source.n_jobs > 1 or (has_deadline and not source.stays_in_thread) or timeout is not None
    return _Threads(function, timeout) if needs_threads else _Here(function, timeout)


def _call(function: SlowFunction, argument: object, is_watched: bool = False) -> Returned | Raised:
    """Call the function, and wait for its result if it returns an awaitable."""
    try:
        with noting_draws(function) if is_watched else contextlib.nullcontext(()) as draws:
            value = function(argument)
            if inspect.isawaitable(value):
                # The current thread may have an event loop running already, and cannot run a second.
                value = _on_a_thread(asyncio.run, _awaited(value)).result()
            return Returned(detached(value), draws)
    except Exception as error:
        return Raised(error)


async def _awaited(value: Awaitable[object]) -> object:
    """Wrap any awaitable in a coroutine, which is what `asyncio.run` takes."""
    return await value


def _on_a_thread(work: Callable[..., Any], *arguments: object) -> concurrent.futures.Future[Any]:
    """Start the work on a new thread, and return its future.

    A thread cannot be ended from outside. This one is a daemon, so it does not hold up the program's exit.
    """
    future: concurrent.futures.Future[Any] = concurrent.futures.Future()
    future.set_running_or_notify_cancel()

    def settle() -> None:
        try:
            future.set_result(work(*arguments))
        except BaseException as error:
            future.set_exception(error)

    threading.Thread(target=settle, daemon=True).start()
    return future


class _Here(Workers):
    """Each call runs in the caller's own thread, and has finished when `submit` returns."""

    def submit(self, argument: object, is_watched: bool) -> Attempt:
        attempt = Attempt(Future())
        attempt.future.set_result(_call(self._function, argument))
        return attempt


class _Threads(Workers):
    """Each call runs in a thread of its own."""

    def submit(self, argument: object, is_watched: bool) -> Attempt:
        now = time.monotonic()
        return Attempt(_on_a_thread(_call, self._function, argument), submitted=now, began=now)


@dataclass
class _Borrowed(Workers):
    """The calls run on the user's own executor, which is left running afterwards.

    An executor does not tell when a call leaves its queue, so each call keeps its own time in the worker.
    """

    _executor: concurrent.futures.Executor

    def submit(self, argument: object, is_watched: bool) -> Attempt:
        # The random text makes each submission differ. Dask would answer a retry with what it remembers.
        future = self._executor.submit(
            _call_within, self._function, argument, is_watched, self._timeout, uuid.uuid4().hex
        )
        return Attempt(future, began=math.inf)

    def is_broken_by(self, error: BaseException) -> bool:
        return isinstance(error, concurrent.futures.BrokenExecutor)


def _call_within(
    function: SlowFunction, argument: object, is_watched: bool, timeout: float | None, nonce: str
) -> Returned | Raised:
    """Make the call. With a time-out it gets a thread of its own, which is abandoned when the time is up."""
    if timeout is None:
        return _call(function, argument, is_watched)
    began = time.monotonic()
    future = _on_a_thread(contextvars.copy_context().run, _call, function, argument, is_watched)
    concurrent.futures.wait([future], min(timeout, threading.TIMEOUT_MAX))
    is_in_time = future.done() and time.monotonic() - began <= timeout
    return future.result() if is_in_time else Raised(too_slow(timeout))


@functools.cache
def _lasting_loop(pid: int) -> asyncio.AbstractEventLoop:
    """The one event loop of this process. It is cached by `pid`, so that a forked child gets its own.

    It lasts from run to run, since the semaphores and clients that calls share are bound to their loop. It
    has a thread of its own, since the caller's thread may be running another loop, as Jupyter's is.
    """
    loop = asyncio.new_event_loop()

    def serve() -> None:
        while True:
            # If a call raises one of these, its future reports it, and the loop must carry on.
            with contextlib.suppress(SystemExit, KeyboardInterrupt):
                loop.run_forever()

    threading.Thread(target=serve, daemon=True).start()
    return loop


@dataclass
class _EventLoop(Workers):
    """The calls of a coroutine function run as tasks on the process's event loop."""

    _loop: asyncio.AbstractEventLoop
    _tasks: set[asyncio.Task[Returned | Raised]] = field(default_factory=set)

    def submit(self, argument: object, is_watched: bool) -> Attempt:
        attempt = Attempt(Future(), began=time.monotonic() + _LONGEST_BLOCK)
        call = self._tracked(attempt, argument, is_watched)
        attempt.future = asyncio.run_coroutine_threadsafe(call, self._loop)
        attempt.end = attempt.future.cancel
        return attempt

    async def _tracked(self, attempt: Attempt, argument: object, is_watched: bool) -> Returned | Raised:
        """Make the call, and keep its task in `_tasks` meanwhile so that `close` can cancel it."""
        attempt.began = time.monotonic()
        task = asyncio.current_task()
        assert task is not None
        self._tasks.add(task)
        task.add_done_callback(self._tasks.discard)
        call = _awaited(self._function(argument))
        value, undisturbed = await in_turns(call) if is_watched else (await call, set())
        return Returned(detached(value), undisturbed=undisturbed)

    async def _cancel_all(self) -> None:
        for task in self._tasks:
            task.cancel()
        await asyncio.gather(*self._tasks, return_exceptions=True)

    def close(self) -> None:
        concurrent.futures.wait(
            [asyncio.run_coroutine_threadsafe(self._cancel_all(), self._loop)], timeout=_CANCEL_TIMEOUT
        )


@dataclass
class _Processes(Workers):
    """The calls run in loky's worker processes, which can take lambdas and a notebook's functions.

    A worker's death ends all the calls of its pool, so each worker is a pool of its own.
    """

    #: The future of the latest call of each pool.
    _latest: dict[concurrent.futures.Executor, Future] = field(default_factory=dict)

    def _new_pool(self) -> concurrent.futures.Executor:
        from joblib import wrap_non_picklable_objects
        from joblib.externals import loky

        function = wrap_non_picklable_objects(self._function, keep_wrapper=False)
        return loky.ProcessPoolExecutor(1, initializer=_set_up, initargs=(function, os.getpid()))

    def submit(self, argument: object, is_watched: bool) -> Attempt:
        pool = (
            next((pool for pool, latest in self._latest.items() if latest.done()), None) or self._new_pool()
        )
        try:
            # A new worker takes a while to start. An empty task shows when it is ready for the call.
            ready = pool.submit(int) if self._timeout else None
            self._latest[pool] = pool.submit(_call_in_worker, argument, is_watched)
        except concurrent.futures.BrokenExecutor:  # The pool's worker has died, so try another pool.
            self._kill(pool)
            return self.submit(argument, is_watched)
        attempt = Attempt(self._latest[pool], began=math.inf, end=functools.partial(self._kill, pool))
        if ready is not None:
            ready.add_done_callback(lambda _: setattr(attempt, "began", time.monotonic()))
        return attempt

    def _kill(self, pool: concurrent.futures.Executor) -> None:
        """End a pool's worker, together with any processes that it has started."""
        self._latest.pop(pool, None)
        pool.shutdown(wait=True, kill_workers=True)  # type: ignore[call-arg]

    def close(self) -> None:
        for pool in list(self._latest):
            self._kill(pool)


def _set_up(function: SlowFunction, parent: int) -> None:
    """Prepare a worker process, given the user's function and the parent's process id.

    The worker ignores Ctrl-C, which is for the parent to answer. On POSIX systems it also exits by itself
    if the parent is killed outright.
    """

    def exit_with_parent() -> None:
        while os.getppid() == parent:
            time.sleep(_PARENT_CHECK_INTERVAL)
        os._exit(1)

    _IN_WORKER.append(function)
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    if os.name == "posix":
        threading.Thread(target=exit_with_parent, daemon=True).start()


def _call_in_worker(argument: object, is_watched: bool) -> Returned | Raised:
    return _call(_IN_WORKER[0], argument, is_watched)

"""The places where a user's function can run: this thread, other threads, an event loop or other processes.

Each kind of `Workers` starts a call and returns its future. It is for the caller to limit the number of
calls in flight.
"""

import asyncio
import concurrent.futures
import contextlib
import functools
import inspect
import os
import pickle
import signal
import threading
import time
import uuid
from abc import ABC, abstractmethod
from collections.abc import Awaitable, Callable, Sequence, Set
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from .._base import Message, message_of
from .._convert import detached
from .function import FunctionSource
from .generators import Draw, noting_draws
from .seeding import in_turns

#: The seconds that cancelled coroutines get to clean up. One that ignores its cancellation cannot hold up the
#: end of a run for longer.
_CANCEL_TIMEOUT = 1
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


Future = concurrent.futures.Future[Returned]

#: In a worker process, this list holds the user's function, which is sent there only once.
_IN_WORKER: list[SlowFunction] = []


@dataclass
class Workers(ABC):
    """A place where the calls of one function run."""

    _function: SlowFunction

    @abstractmethod
    def submit(self, argument: object, is_watched: bool) -> Future:
        """Start a call of the function with this argument, and return its future.

        If the call `is_watched`, and may run on a copy of the function, its result lists its draws.
        """

    def close(self) -> None:  # noqa: B027
        """End whatever is still running, where that can be done."""


def start_workers(source: FunctionSource, has_deadline: bool) -> Workers:
    """Choose the workers that suit the source's `executor` and `n_jobs`.

    If the run has a deadline, even a single job gets a thread, so that the run can stop waiting for it.
    """
    function, executor = source.function, source.executor
    if isinstance(executor, concurrent.futures.Executor):
        return _Borrowed(function, executor)
    is_async = inspect.iscoroutinefunction(function) or inspect.iscoroutinefunction(type(function).__call__)
    if executor is None and is_async:
        return _EventLoop(function, _lasting_loop(os.getpid()))
    if executor == "processes" or (executor is None and source.n_jobs > 1):
        return _Processes(function)
    return _Threads(function) if source.n_jobs > 1 or has_deadline else _Here(function)


def _call(
    function: SlowFunction, argument: object, is_watched: bool = False, nonce: object = None
) -> Returned:
    """Call the function, and wait for its result if it returns an awaitable.

    `nonce` is not used here. It makes each submission differ, or Dask would answer a retry with the failure
    that it remembers.
    """
    with noting_draws(function) if is_watched else contextlib.nullcontext(()) as draws:
        value = function(argument)
        if inspect.isawaitable(value):
            # The current thread may have an event loop running already, and cannot run a second.
            with concurrent.futures.ThreadPoolExecutor(1) as thread:
                value = thread.submit(asyncio.run, _awaited(value)).result()
        return Returned(detached(value), draws)


async def _awaited(value: Awaitable[object]) -> object:
    """Wrap any awaitable in a coroutine, which is what `asyncio.run` takes."""
    return await value


def _settle(future: Future, function: SlowFunction, argument: object, caught: type[BaseException]) -> None:
    """Make the call, and give the future its result, or its exception if that is of the class `caught`."""
    future.set_running_or_notify_cancel()
    try:
        future.set_result(_call(function, argument))
    except caught as error:
        future.set_exception(error)


class _Here(Workers):
    """Each call runs in the caller's own thread, and has finished when `submit` returns."""

    def submit(self, argument: object, is_watched: bool) -> Future:
        _settle(future := Future(), self._function, argument, Exception)
        return future


class _Threads(Workers):
    """Each call runs in a thread of its own.

    A thread cannot be ended from outside, but these are daemons, so they do not hold up the program's exit.
    """

    def submit(self, argument: object, is_watched: bool) -> Future:
        future = Future()
        threading.Thread(
            target=_settle, args=(future, self._function, argument, BaseException), daemon=True
        ).start()
        return future


@dataclass
class _Borrowed(Workers):
    """The calls run on the user's own executor, which is left running afterwards."""

    _executor: concurrent.futures.Executor

    def submit(self, argument: object, is_watched: bool) -> Future:
        return self._executor.submit(_call, self._function, argument, is_watched, uuid.uuid4().hex)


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
    _tasks: set[asyncio.Task[Returned]] = field(default_factory=set)

    def submit(self, argument: object, is_watched: bool) -> Future:
        return asyncio.run_coroutine_threadsafe(self._tracked(argument, is_watched), self._loop)

    async def _tracked(self, argument: object, is_watched: bool) -> Returned:
        """Make the call, and keep its task in `_tasks` meanwhile so that `close` can cancel it."""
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

    _pools: list[concurrent.futures.Executor] = field(default_factory=list)
    _idle: list[concurrent.futures.Executor] = field(default_factory=list)

    def _new_pool(self) -> concurrent.futures.Executor:
        from joblib import wrap_non_picklable_objects
        from joblib.externals import loky

        function = wrap_non_picklable_objects(self._function, keep_wrapper=False)
        self._pools.append(loky.ProcessPoolExecutor(1, initializer=_set_up, initargs=(function, os.getpid())))
        return self._pools[-1]

    def submit(self, argument: object, is_watched: bool) -> Future:
        pool = self._idle.pop() if self._idle else self._new_pool()
        try:
            future = pool.submit(_call_in_worker, argument, is_watched)
        except concurrent.futures.BrokenExecutor:  # The pool's worker has died, so try another pool.
            return self.submit(argument, is_watched)
        future.add_done_callback(lambda _: self._idle.append(pool))
        return future

    def close(self) -> None:
        for pool in self._pools:
            pool.shutdown(wait=True, kill_workers=True)  # type: ignore[call-arg]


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


def _call_in_worker(argument: object, is_watched: bool) -> Returned:
    """Make a call in a worker process, and see that any exception can be sent back to the parent.

    Some exceptions cannot be unpickled, such as one whose constructor requires a keyword. A RuntimeError with
    the name and text of such an exception takes its place.
    """
    from joblib.externals.loky.backend.reduction import dumps

    try:
        return _call(_IN_WORKER[0], argument, is_watched)
    except Exception as error:
        try:
            pickle.loads(dumps(error))
        except Exception:
            raise RuntimeError(
                Message("{kind}: {reason}", kind=type(error).__name__, reason=message_of(error))
            ) from error
        raise

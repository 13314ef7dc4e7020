"""Where a user's function runs. Each of these starts a call and gives its future."""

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
from collections.abc import Awaitable, Callable
from typing import Any

from .function import FunctionSource

SlowFunction = Callable[[Any], object]
Future = concurrent.futures.Future[object]


class Workers(ABC):
    def __init__(self, function: SlowFunction) -> None:
        self._function = function

    @abstractmethod
    def submit(self, argument: object) -> Future: ...

    def close(self) -> None:  # noqa: B027
        """End whatever is still running, where that can be done."""


def start_workers(source: FunctionSource, has_deadline: bool) -> Workers:
    function, executor = source.function, source.executor
    if isinstance(executor, concurrent.futures.Executor):
        return _Borrowed(function, executor)
    if executor is None and any(map(inspect.iscoroutinefunction, (function, type(function).__call__))):
        return _EventLoop(function)
    if executor == "processes" or (executor is None and source.n_jobs > 1):
        return _Processes(function)
    return _Threads(function) if source.n_jobs > 1 or has_deadline else _Here(function)


def _call(function: SlowFunction, argument: object, nonce: object = None) -> object:
    """`nonce` keeps Dask from answering a retry with the failure that it remembers."""
    value = function(argument)
    if not inspect.isawaitable(value):
        return value
    with concurrent.futures.ThreadPoolExecutor(1) as thread:  # this one may have a loop running already
        return thread.submit(asyncio.run, _awaited(lambda _: value, argument)).result()


async def _awaited(function: Callable[[Any], Any], argument: object) -> object:
    value: Awaitable[object] = function(argument)
    return await value


def _settle(future: Future, function: SlowFunction, argument: object, caught: type[BaseException]) -> None:
    future.set_running_or_notify_cancel()
    try:
        future.set_result(_call(function, argument))
    except caught as error:
        future.set_exception(error)


class _Here(Workers):
    def submit(self, argument: object) -> Future:
        _settle(future := Future(), self._function, argument, Exception)
        return future


class _Threads(Workers):
    """A call cannot be ended from outside, but as a daemon it does not hold up the program's exit."""

    def submit(self, argument: object) -> Future:
        future = Future()
        threading.Thread(
            target=_settle, args=(future, self._function, argument, BaseException), daemon=True
        ).start()
        return future


class _Borrowed(Workers):
    def __init__(self, function: SlowFunction, executor: concurrent.futures.Executor) -> None:
        super().__init__(function)
        self._executor = executor

    def submit(self, argument: object) -> Future:
        return self._executor.submit(_call, self._function, argument, uuid.uuid4().hex)


@functools.cache
def _lasting_loop(pid: int) -> asyncio.AbstractEventLoop:
    """One for the whole process, since semaphores and clients that calls share are bound to their loop.

    It has a thread of its own, since the caller's loop may be running, as Jupyter's is.
    """
    loop = asyncio.new_event_loop()

    def serve() -> None:
        while True:
            with contextlib.suppress(SystemExit, KeyboardInterrupt):  # the call's future has it too
                loop.run_forever()

    threading.Thread(target=serve, daemon=True).start()
    return loop


class _EventLoop(Workers):
    def __init__(self, function: SlowFunction) -> None:
        super().__init__(function)
        self._loop = _lasting_loop(os.getpid())
        self._tasks: set[asyncio.Task[object]] = set()

    def submit(self, argument: object) -> Future:
        return asyncio.run_coroutine_threadsafe(self._tracked(argument), self._loop)

    async def _tracked(self, argument: object) -> object:
        task = asyncio.current_task()
        assert task is not None
        self._tasks.add(task)
        task.add_done_callback(self._tasks.discard)
        return await _awaited(self._function, argument)

    async def _cancel_all(self) -> None:
        for task in self._tasks:
            task.cancel()
        await asyncio.gather(*self._tasks, return_exceptions=True)

    def close(self) -> None:
        concurrent.futures.wait([asyncio.run_coroutine_threadsafe(self._cancel_all(), self._loop)], timeout=1)


class _Processes(Workers):
    """loky's, which can take lambdas and a notebook's functions. Each is sent the function once.

    A worker's death ends all the calls of its pool, so each worker is a pool of its own.
    """

    def __init__(self, function: SlowFunction) -> None:
        super().__init__(function)
        self._pools: list[concurrent.futures.Executor] = []
        self._idle: list[concurrent.futures.Executor] = []

    def _new_pool(self) -> concurrent.futures.Executor:
        from joblib import wrap_non_picklable_objects
        from joblib.externals import loky

        function = wrap_non_picklable_objects(self._function, keep_wrapper=False)
        self._pools.append(loky.ProcessPoolExecutor(1, initializer=_set_up, initargs=(function, os.getpid())))
        return self._pools[-1]

    def submit(self, argument: object) -> Future:
        pool = self._idle.pop() if self._idle else self._new_pool()
        try:
            future = pool.submit(_call_in_worker, argument)
        except concurrent.futures.BrokenExecutor:  # its worker has died
            return self.submit(argument)
        future.add_done_callback(lambda _: self._idle.append(pool))
        return future

    def close(self) -> None:
        for pool in self._pools:
            pool.shutdown(wait=True, kill_workers=True)  # type: ignore[call-arg]


_IN_WORKER: list[SlowFunction] = []


def _set_up(function: SlowFunction, parent: int) -> None:
    """Ctrl-C is for the parent to answer. If that is killed outright, the worker must not live on."""

    def watch() -> None:
        while os.getppid() == parent:
            time.sleep(0.5)
        os._exit(1)

    _IN_WORKER.append(function)
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    if os.name == "posix":
        threading.Thread(target=watch, daemon=True).start()


def _call_in_worker(argument: object) -> object:
    from joblib.externals.loky.backend.reduction import dumps

    try:
        return _call(_IN_WORKER[0], argument)
    except Exception as error:
        try:
            pickle.loads(dumps(error))
        except Exception:  # it could not be rebuilt in the parent, as if it needs a keyword
            raise RuntimeError(f"{type(error).__name__}: {error}") from error
        raise

"""Where a user's function runs. Each of these starts a call and gives its future."""

import asyncio
import concurrent.futures
import contextlib
import inspect
import os
import signal
import threading
import time
import uuid
from abc import ABC, abstractmethod
from collections.abc import Awaitable, Callable
from typing import Any

from .function import FunctionSource

Function = Callable[[Any], object]
Future = concurrent.futures.Future[object]


class Workers(ABC):
    def __init__(self, function: Function) -> None:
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
        return _Processes(function, source.n_jobs)
    return _Threads(function) if source.n_jobs > 1 or has_deadline else _Here(function)


def _call(function: Function, argument: object, nonce: object = None) -> object:
    """`nonce` keeps Dask from answering a retry with the failure that it remembers."""
    value = function(argument)
    if not inspect.isawaitable(value):
        return value
    with concurrent.futures.ThreadPoolExecutor(1) as thread:  # this one may have a loop running already
        return thread.submit(asyncio.run, _awaited(lambda _: value, argument)).result()


async def _awaited(function: Callable[[Any], Any], argument: object) -> object:
    value: Awaitable[object] = function(argument)
    return await value


def _settle(future: Future, function: Function, argument: object, caught: type[BaseException]) -> None:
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
    def __init__(self, function: Function, executor: concurrent.futures.Executor) -> None:
        super().__init__(function)
        self._executor = executor

    def submit(self, argument: object) -> Future:
        return self._executor.submit(_call, self._function, argument, uuid.uuid4().hex)


class _EventLoop(Workers):
    """A loop in a thread of its own, since the caller's may be running, as Jupyter's is."""

    def __init__(self, function: Function) -> None:
        super().__init__(function)
        self._loop = asyncio.new_event_loop()
        self._closing = asyncio.Event()
        self._thread = threading.Thread(target=self._serve, daemon=True)
        self._thread.start()

    def _serve(self) -> None:
        with asyncio.Runner(loop_factory=lambda: self._loop) as runner:  # it cancels what is left at its end
            runner.run(self._closing.wait())

    def submit(self, argument: object) -> Future:
        return asyncio.run_coroutine_threadsafe(_awaited(self._function, argument), self._loop)

    def close(self) -> None:
        with contextlib.suppress(RuntimeError):  # the function has stopped the loop
            self._loop.call_soon_threadsafe(self._closing.set)
        self._thread.join(timeout=1)


class _Processes(Workers):
    """loky's, which can take lambdas and a notebook's functions. Each is sent the function once."""

    def __init__(self, function: Function, n_jobs: int) -> None:
        super().__init__(function)
        self._n_jobs = n_jobs
        self._pool = self._new_pool()

    def _new_pool(self) -> Any:
        from joblib import wrap_non_picklable_objects
        from joblib.externals import loky

        function = wrap_non_picklable_objects(self._function, keep_wrapper=False)
        return loky.ProcessPoolExecutor(self._n_jobs, initializer=_set_up, initargs=(function, os.getpid()))

    def submit(self, argument: object) -> Future:
        try:
            return self._pool.submit(_call_in_worker, argument)
        except concurrent.futures.BrokenExecutor:  # a worker has died, and taken the others with it
            self.close()
            self._pool = self._new_pool()
            return self._pool.submit(_call_in_worker, argument)

    def close(self) -> None:
        self._pool.shutdown(wait=True, kill_workers=True)


_IN_WORKER: list[Function] = []


def _set_up(function: Function, parent: int) -> None:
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
    return _call(_IN_WORKER[0], argument)

"""Carrying out a run or a race from start to end: its functions, state file, progress line and errors."""

import contextlib
import os
from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from typing import Any, Generic, Protocol, TypeVar

from .._base import Message, Notice, add_note, checks, message_of, warn
from .._convert import reading_classes
from .._run.run import Collector
from .._sources.function import FunctionSource
from .._state.file import StateFile
from .._state.journal import Journal
from .driver import Driver, TooEarlyError
from .functions import Functions
from .progress import C, Progress


class JobResult(Protocol):
    """What is asked of a job's result."""

    @property
    def n(self) -> int: ...

    @property
    def warnings(self) -> tuple[Notice, ...]: ...


R = TypeVar("R", bound=JobResult)


class Job(ABC, Generic[C, R]):
    """One call of `sample_until` or `select_best`. C is the kind of its run, and R that of its result."""

    progress_line: type[Progress[C]]

    def for_functions(self, run: C, functions: Functions) -> C:
        """The run that suits what these functions return, in place of the provisional one."""
        return run

    @abstractmethod
    def result(self, run: C) -> R:
        """The result of a run that has ended."""

    @abstractmethod
    def partial(self, run: C) -> R | None:
        """The result of a run that an exception has cut short, or None if it has none yet."""

    def carry_out(self, run: C, feeds: Sequence[object], given: Mapping[str, Any]) -> R:
        """Feed a new run from these sources until it ends, and return its result.

        `given` has the caller's `batch_size`, `shuffle`, `rng`, `state` and `progress`.
        """
        state: str | os.PathLike[str] | None = given["state"]
        batch_size = checks.optional_count("batch_size", given.get("batch_size"))
        shows_progress = checks.flag("progress", given["progress"])
        shuffle_seed = checks.seed(given["rng"]) if checks.flag("shuffle", given["shuffle"]) else None
        with contextlib.ExitStack() as stack:
            stack.enter_context(reading_classes(run.layout.class_columns))
            file = None if state is None else stack.enter_context(StateFile(state).locked())
            is_resumed = file is not None and file.exists()
            functions = stack.enter_context(Functions(feeds, run, file)) if has_functions(feeds) else None
            line = None
            if shows_progress:
                line = stack.enter_context(contextlib.closing(self.progress_line(functions)))
            if functions is not None:
                feeds = functions.sources
                if line is not None:
                    functions.show_progress = line.show
                # The driver will refuse to shuffle functions, so in that case no call is spent here.
                if shuffle_seed is None:
                    run = self.for_functions(run, functions)
            driver = Driver(run, feeds, batch_size, is_watched=shows_progress or file is not None)
            log = None if functions is None else functions.log
            journal = None if file is None else Journal(run, file, log, is_resumed)
            _set_up(run, driver, journal, functions, shuffle_seed)
            if line is not None:
                line.run, driver.show_progress = run, line.show
            if (interrupted := self._drive(run, driver, functions)) is not None:
                return interrupted
        result = self.result(run)
        warn(*result.warnings)
        return result

    def _drive(self, run: C, driver: Driver, functions: Functions | None) -> R | None:
        """Drive the run to its end. Return the result so far after Ctrl-C, or attach it to any error."""
        try:
            driver.drive()
        except KeyboardInterrupt:
            if functions is not None:
                functions.is_interrupted = True
            if (partial := self.partial(run)) is None:
                raise
            return partial
        except TooEarlyError as error:
            if functions is not None and (failure := functions.first_failure()):
                words = "{cause}. Calls were failing, the first with {failure}"
                error.args = (Message(words, cause=message_of(error), failure=failure),)
            raise
        except Exception as error:
            if (partial := self.partial(run)) is not None:
                vars(error)["partial_result"] = partial
                add_note(
                    error, f"The result from the {partial.n:,} observations so far is in .partial_result."
                )
            raise
        return None


def has_functions(sources: Sequence[object]) -> bool:
    return any(isinstance(one, FunctionSource) for one in sources)


def _set_up(
    run: Collector,
    driver: Driver,
    journal: Journal | None,
    functions: Functions | None,
    shuffle_seed: int | None,
) -> None:
    """Check that the sources go on from any saved run, and bring the run to where that one ended."""
    if journal is not None:
        driver.save_to(journal, shuffle_seed)
    elif shuffle_seed is not None:
        driver.shuffle(shuffle_seed)
    if functions is not None:
        functions.forget_rows(run)
    if journal is not None:
        journal.require_none_missing()
    if functions is not None:
        functions.join_run(run)
        driver.take_saved_calls()
    if journal is not None:
        journal.begin()
    if functions is not None:
        functions.save_to(journal)

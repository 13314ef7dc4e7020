"""Checking, by their names, that a resumed run has the functions whose answers its state file holds."""

from collections.abc import Mapping

from .._base import Notice, quoted
from .._sources.function import FunctionSource
from .._state.description import Json


def check_names(saved: Mapping[int, Json], given: Mapping[int, FunctionSource], path: str) -> list[Notice]:
    """Refuse functions that have changed places, and return a warning for each that has a new name.

    A new name is no error, since a function may have been mended or wrapped. The keys are the functions'
    positions among the sources. A file of an earlier release has no names.
    """
    was = {k: one.get("name") for k, one in saved.items()}
    changed = {k: one.name for k, one in given.items() if one.name != was.get(k)}
    notices = []
    for k, new in changed.items():
        if (old := was.get(k)) is None:
            continue
        # A name that several functions had, as lambdas do, cannot show that one of them has moved.
        if old in changed.values() and list(was.values()).count(old) == 1:
            raise ValueError(
                f"{path} holds the answers of {quoted(old)} in the place where you now give {quoted(new)}. "
                "The file was left alone; give the functions in the same order as before, with any new ones "
                "last, or use a new file"
            )
        words = (
            "the answers in {path} came from {old}, and are now counted as those of {new}. If that is a "
            "different model or simulation, the result is wrong; use a new file"
        )
        notices.append(Notice("function_changed", words, path=path, old=quoted(old), new=quoted(new)))
    return notices

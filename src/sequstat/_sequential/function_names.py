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
    was = {k: one["name"] for k, one in saved.items() if one.get("name")}
    now = {k: given[k].name for k in was}
    notices = []
    for k, old in was.items():
        new = now[k]
        if new is None or new == old:
            continue
        if new in was.values() and old in now.values():
            raise ValueError(
                f"{path} holds the answers of {quoted(old)} in the place where you now give {quoted(new)}. "
                "The file was left alone; give the functions in the same order as before, or use a new file"
            )
        words = (
            "the answers in {path} came from {old}, and are now counted as those of {new}. If that is a "
            "different model or simulation, the result is wrong; use a new file"
        )
        notices.append(Notice("function_changed", words, path=path, old=quoted(old), new=quoted(new)))
    return notices

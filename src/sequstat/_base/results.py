"""What every result can do: print, compare, and become a dict, a frame or an R object."""

import dataclasses
from abc import ABC, abstractmethod
from typing import Any, cast

import numpy as np

from .deferred import pd
from .messages import Message, as_notice
from .old_pickles import RENAMED_FIELDS
from .printing import Grid, Lines, as_html, as_text, sample_lines
from .r_session import as_htest

#: A field with this metadata is left out of `to_dict` and of comparisons.
UNLISTED = {"unlisted": True}
#: The fields that have an entry for each statistic of a list. `to_frame` repeats the others in every row.
_ONE_PER_STATISTIC = ("statistic", "estimate", "std_error", "low", "high", "covariance", "method")
#: These have an entry for each statistic only if the list has several, and has thresholds.
_OF_A_GATE = ("verdict", "threshold")


@dataclasses.dataclass(frozen=True, eq=False, repr=False)
class Result(ABC):
    """The base of all results. Each subclass is a dataclass with the same options as this one.

    A field that is added after a release needs a default, which older pickles then show.
    """

    #: The names of the samples in their order, if they were groups or columns of a frame.
    samples: tuple[str, ...] | None = dataclasses.field(default=None, kw_only=True, metadata=UNLISTED)

    def __post_init__(self) -> None:
        for value in vars(self).values():
            _freeze(value)

    def __setstate__(self, state: dict[str, object]) -> None:
        """Restore a pickled result, which may come from an earlier release."""
        for name, value in state.items():
            vars(self)[RENAMED_FIELDS.get(name, name)] = value
            _freeze(value)
        if "warnings" in state:  # An earlier release kept them as plain text, with no code.
            vars(self)["warnings"] = tuple(map(as_notice, cast(tuple[str, ...], state["warnings"])))

    @abstractmethod
    def _table(self) -> tuple[str, Lines]:
        """The title and the lines of the printout."""

    def _grid(self) -> Grid:
        """The cells of the table with which the lines of the printout begin, if they do."""
        return []

    def to_dict(self) -> dict[str, Any]:
        """The public fields as plain Python values."""
        fields = {
            field.name: plain(getattr(self, field.name))
            for field in dataclasses.fields(self)
            if not field.name.startswith("_") and not field.metadata.get("unlisted")
        }
        return fields | ({"samples": list(self.samples)} if self.samples else {})

    def to_frame(self) -> "pd.DataFrame":
        """The fields as a data frame with one row per statistic; `interval` becomes `low` and `high`."""
        fields = self.to_dict()
        if "interval" in fields:
            fields["low"], fields["high"] = fields.pop("interval") or (None, None)
        if not isinstance(fields.get("statistic"), list):
            return pd.DataFrame([fields])
        count = len(fields["statistic"])
        own = _ONE_PER_STATISTIC + (_OF_A_GATE if count > 1 and fields.get("threshold") else ())
        return pd.DataFrame(
            {name: value[i] if name in own else value for name, value in fields.items()} for i in range(count)
        )

    def to_r(self) -> Any:
        """The result as an R ``htest`` object, which R prints as one of its own tests. It needs rpy2."""
        fields = self.to_dict()
        if "estimate" not in fields:
            raise TypeError(
                f"a {type(self).__name__} is not an estimate or a test, so it has no htest for R; use "
                "to_frame()"
            )
        return as_htest(fields)

    def __repr__(self) -> str:
        """The printout, which `str` gives too."""
        title, lines = self._table()
        return as_text(title, lines + sample_lines(self.samples or ()))

    def _repr_html_(self) -> str:
        """The printout as a table, which Jupyter shows."""
        (title, lines), grid = self._table(), self._grid()
        return as_html(title, grid, lines[len(grid) :] + sample_lines(self.samples or ()))

    def __eq__(self, other: object) -> bool:
        # The values are compared as text, so that NaN equals NaN.
        return isinstance(other, type(self)) and repr(self.to_dict()) == repr(other.to_dict())


def _freeze(value: object) -> None:
    """Make an array read-only, or all the arrays within a tuple."""
    if isinstance(value, np.ndarray):
        value.setflags(write=False)
    elif type(value) is tuple:
        for item in value:
            _freeze(item)


def plain(value: object) -> object:
    """A value in Python's plain types. Arrays and tuples become lists, and results become dicts."""
    if isinstance(value, np.ndarray | np.generic):
        return value.tolist()
    if isinstance(value, Message):
        return str(value)
    if isinstance(value, Result):
        return value.to_dict()
    if isinstance(value, list | tuple):
        return [plain(item) for item in value]
    return value

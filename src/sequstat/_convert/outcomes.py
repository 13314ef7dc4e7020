"""What one call of a user's function returned, as labelled rows."""

import math
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from .._base import Message
from .arrays import convert
from .classes import is_reading_classes
from .columns import as_rows
from .frames import row_names
from .labelled import Labelled, joint_unit

#: What error messages call the value.
_NAME = "what the function returned"
#: The advice that ends an error about a call that seems to have returned several observations.
SEVERAL_ATTEMPTS = Message(
    "for several observations that belong together, such as attempts at one item, pass `cluster=True`"
)


class Outcome(NamedTuple):
    """What one call of a user's function gave. Results pickle it, so its fields must stay as they are."""

    rows: Labelled
    #: The entries of a dict whose values are text. They are kept, though no statistic reads them.
    texts: Mapping[str, str] = {}
    #: Whether the columns are a dict's keys, whose order means nothing.
    is_dict: bool = False

    @property
    def is_missing(self) -> bool:
        """Whether the call returned None or NaN, which does not show what columns its rows would have."""
        rows = self.rows
        return rows.names is None and rows.values.size == 1 and math.isnan(rows.values.item())


def as_outcome(value: object, is_cluster: bool) -> Outcome:
    """Convert what a call returned, which is one row, or a table of rows if it `is_cluster`."""
    if type(value) in (float, int, bool):  # This is the commonest case, and needs none of the checks below.
        return Outcome(Labelled(np.array([[value]], np.float64)))
    if isinstance(value, Mapping):
        return _from_dict(value, is_cluster)
    if isinstance(value, list | tuple) and value and isinstance(value[0], Mapping):
        raise TypeError(
            Message(
                "{name} is a list of dicts, but a call gives one observation; {advice}, and return one dict "
                "with a list for each metric",
                name=_NAME,
                advice=SEVERAL_ATTEMPTS,
            )
        )
    if is_cluster or isinstance(value, Labelled):
        return Outcome(as_rows(value, _NAME))
    if value is None or row_names(value):
        return Outcome(as_rows([value], _NAME))
    rows = convert(value, _NAME)
    if rows.values.ndim > 1 or not rows.values.size:
        raise ValueError(
            Message(
                "{name} has shape {shape}, but a call gives one observation; {advice}",
                name=_NAME,
                shape=str(rows.values.shape),
                advice=SEVERAL_ATTEMPTS,
            )
        )
    return Outcome(rows.reshaped(1, rows.values.size))


def _from_dict(value: Mapping[object, object], is_cluster: bool) -> Outcome:
    """Convert a dict, of which each entry becomes a column, unless it is text and no class."""
    texts = {str(key): item for key, item in value.items() if isinstance(item, str)}
    columns = {
        str(key): as_rows(item if is_cluster else [item], f"the entry {key!r} of {_NAME}")
        for key, item in value.items()
        if not isinstance(item, str) or (is_reading_classes(str(key)) and not is_cluster)
    }
    shapes = {column.values.shape for column in columns.values()}
    if len(shapes) != 1 or shapes.pop()[1] != 1:
        has_lists = not is_cluster and any(column.values.size > 1 for column in columns.values())
        raise ValueError(
            Message(
                "{name} must have {each} for each metric, got {value}{advice}",
                name=_NAME,
                each="a list of one length" if is_cluster else "one number",
                value=repr(value),
                advice=Message("; {advice}", advice=SEVERAL_ATTEMPTS) if has_lists else "",
            )
        )
    values = np.hstack([column.values for column in columns.values()])
    return Outcome(
        Labelled(values, tuple(columns), joint_unit([one.unit for one in columns.values()])), texts, True
    )

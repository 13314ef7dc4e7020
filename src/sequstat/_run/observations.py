"""The calls of users' functions that a run has used, and the table that shows them."""

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, NamedTuple

from .._convert import Outcome

if TYPE_CHECKING:
    import pandas as pd


class UsedCalls(NamedTuple):
    """Of one source, in the order they count. Results pickle it."""

    #: "seed" or "item".
    kind: str
    arguments: Sequence[object]
    outcomes: Sequence[Outcome]


def observations_frame(each: Mapping[int, UsedCalls], n_sources: int) -> "pd.DataFrame":
    import pandas as pd

    records = []
    for k, calls in each.items():
        for argument, (rows, texts, _) in zip(calls.arguments, calls.outcomes, strict=True):
            width = rows.values.shape[1]
            names = rows.names or (["value"] if width == 1 else [f"value_{j}" for j in range(width)])
            origin = ({"sample": k} if n_sources > 1 else {}) | {calls.kind: argument}
            for row in rows.values.tolist():
                returned = dict(zip(names, row, strict=True)) | dict(texts)
                renamed = {f"{key}_returned" if key in origin else key: one for key, one in returned.items()}
                records.append(origin | renamed)
    return pd.DataFrame(records)

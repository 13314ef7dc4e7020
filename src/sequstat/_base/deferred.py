"""Stand-ins for pandas and for matplotlib's `Axes`, since importing either would slow every start.

A type checker sees the real ones. At run time, `pd` imports pandas when one of its names is first used, and
`Axes` serves only in annotations. Write both in quotes there, so that they are not evaluated.
"""

import importlib
from typing import TYPE_CHECKING


class _Pandas:
    def __getattr__(self, name: str) -> object:
        return getattr(importlib.import_module("pandas"), name)


if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.axes import Axes
else:
    pd = _Pandas()
    Axes = object

__all__ = ["Axes", "pd"]

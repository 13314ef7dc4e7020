"""Pictures of results. matplotlib is imported only when one is drawn."""

from typing import Any

from .._base import checks


def axes(ax: Any = None, size: tuple[float, float] = (6.4, 4.0)) -> Any:
    """The caller's axes, or new ones."""
    if ax is not None:
        return ax
    pyplot = checks.optional("matplotlib.pyplot", "plot", "Plotting")
    return pyplot.subplots(figsize=size, layout="constrained")[1]


def literal(text: str) -> str:
    """Text that matplotlib will not read as a formula."""
    return text.replace("$", r"\$")

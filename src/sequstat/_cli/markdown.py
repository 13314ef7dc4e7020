"""Writing a comparison as Markdown, for a pull request or a job summary."""

from collections.abc import Callable
from typing import Protocol

from .._base import Grid, Lines
from .output import as_flags, printable


class HasNames(Protocol):
    """A result whose printout can apply a function to the names and commands in it."""

    def _grid(self, mark_up: Callable[[str], str]) -> Grid: ...

    def _table(self, mark_up: Callable[[str], str]) -> tuple[str, Lines]: ...


def as_code(text: str) -> str:
    """Mark text as code, so that nothing in it can become formatting, a link, a mention or another cell."""
    text = printable(text)
    if text.strip() and not set(text) & set("`|\\"):
        return f"`{text}`"
    return "<code>" + "".join(c if c.isalnum() or c == " " else f"&#{ord(c)};" for c in text) + "</code>"


def as_markdown(result: HasNames) -> str:
    """The result's title in bold, its table if it has one, and its other lines as a list."""
    (title, lines), grid = result._table(as_code), result._grid(as_code)
    rows = [grid[0], ["---"] * len(grid[0]), *grid[1:]] if grid else []
    table = "\n".join(f"| {' | '.join(cells)} |" for cells in rows)
    items = "\n".join(
        f"- {label}{': ' if label else ''}{as_flags(text)}" for label, text in lines[len(grid) :]
    )
    return "\n\n".join(filter(None, [f"**{title}**", table, items]))

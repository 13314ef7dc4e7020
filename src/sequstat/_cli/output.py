"""Printing for the shell: results go to standard output, and everything else to standard error."""

import ast
import copy
import json
import math
import os
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any, Protocol

import click

from .._base import Axes, Lines, Result, Wording, as_text, checks, sample_lines, worded
from .options import Options

#: These characters are not escaped, though Python does not count them as printable. They are the no-break
#: space and two joiners, which some scripts need.
_HARMLESS = "\u00a0\u200c\u200d"
#: What the shell has in place of these parts of a message, which are not spelled as options.
_OWN_WORDS = {
    "su.independence_test": "--test independence",
    "su.two_stage_test": "`sequstat test`",
    "su.rules.Calibrated(patience=)": "it: --rule 'calibrated(patience=N)'",
}
#: These keywords are spelled as options even where they stand without a value. Any other name reads the same
#: in the shell as in Python, or has no option there.
_BARE_KEYWORDS = [
    "block_means",
    "block_size",
    "bounds",
    "confidence_level",
    "half_width",
    "max_n",
    "max_time",
    "min_n",
    "n_jobs",
    "n_resamples",
    "n_terms",
    "null_value",
    "population_size",
    "relative_half_width",
    "von_mises",
]


def _as_flag(typed: str) -> str:
    """Spell what a Python user would type as the shell has it: shuffle=True becomes --shuffle."""
    name, has_value, value = typed.partition("=")
    if not (name.isidentifier() if has_value else name in _BARE_KEYWORDS):
        return _OWN_WORDS.get(typed, typed)
    flag = name.replace("_", "-")
    if value in ("True", "False"):
        return f"--{flag}" if value == "True" else f"--no-{flag}"
    if name == "groups" and value:
        return f"--groups {','.join(map(str, ast.literal_eval(value)))}"
    bare = value.strip("'")
    return f"--{flag} {value if len(bare) == 1 else bare}".rstrip()  # A character such as ; needs its quotes.


def as_flags(said: str | BaseException) -> str:
    """A message in the shell's words, with its keywords spelled as options."""
    return worded(said, Wording(spell=_as_flag))


def printable(text: str) -> str:
    """Escape the characters that cannot be printed, so that text from a file cannot control the terminal."""
    return "".join(
        c if c.isprintable() or c in _HARMLESS else c.encode("unicode_escape").decode() for c in text
    )


def say(kind: str, message: str) -> None:
    """Print a message on standard error, labelled with its `kind`, such as "warning" or "note"."""
    click.echo(f"sequstat: {kind}: " + "\n".join(map(printable, message.split("\n"))), err=True)


def _finite(value: object) -> object:
    """The value with None in place of each infinity or NaN, which JSON does not have."""
    if isinstance(value, dict):
        return {key: _finite(item) for key, item in value.items()}
    if isinstance(value, list):
        return [_finite(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value


#: The names of what was read, under the keys "columns" and "samples". The samples are in their order.
Origin = dict[str, list[str] | None]


class Printable(Protocol):
    """A result that can be shown as text, as JSON and as a picture."""

    def to_dict(self) -> Mapping[str, object]:
        """The fields that --json prints."""

    def _table(self) -> tuple[str, Lines]:
        """The title and the labelled lines of the printout."""

    def plot(self) -> "Axes":
        """Draw the picture that --plot saves."""


class Output:
    """The way in which a command shows its result: as text or JSON, and perhaps as a picture."""

    def __init__(self, options: Options, written: Callable[[Any], str] | None = None) -> None:
        """Take --json and --plot out of `options`. Refuse a picture that cannot be saved, before any work.

        If `written` is given, it makes the text of a result in place of the usual printout.
        """
        self._written = written
        self._json, self._plot = options.pop("json"), options.pop("plot")
        if self._plot is None:
            return
        checks.optional("matplotlib", "plot", "--plot").use("Agg")
        path = Path(self._plot)
        if path.suffix.lower() not in (".png", ".svg", ".pdf"):
            raise ValueError(f"--plot {path} must end in .png, .svg or .pdf")
        if path.is_dir() or not os.access(path.parent, os.W_OK):
            raise ValueError(f"--plot {path} must be a file in a folder that exists and can be written")
        read = [options.get(key) for key in ("file", "second_file", "state", "input")]
        if path.resolve() in [Path(one).resolve() for one in read if one]:
            raise ValueError(f"--plot {path} would overwrite your data; choose another name")

    def show(self, result: Printable, origin: Origin) -> None:
        """Print the result together with the names of what was read, and save any picture."""
        shown = _with_names(result, origin)
        if self._json:
            click.echo(json.dumps(_finite({**result.to_dict(), **origin}), allow_nan=False))
        elif self._written is not None:
            click.echo(self._written(shown))
        else:
            title, lines = shown._table()
            lines = [(label, as_flags(text)) for label, text in lines] + _origin_lines(origin)
            click.echo(
                as_text(printable(title), [(printable(label), printable(text)) for label, text in lines])
            )
        if self._plot is not None:
            from matplotlib import pyplot

            shown.plot()
            pyplot.savefig(self._plot, dpi=150)


def _with_names(result: Printable, origin: Origin) -> Printable:
    """A copy of the result that knows the names of its samples and columns, for the table of a list."""
    shown = copy.copy(result)
    if isinstance(shown, Result) and isinstance(getattr(shown, "statistic", None), tuple):
        vars(shown).update(samples=origin.get("samples"), _column_names=origin.get("columns"))
    return shown


def _origin_lines(origin: Origin) -> Lines:
    """The lines of a printout that say which columns and samples were read."""
    samples, columns = origin.get("samples") or [], origin.get("columns") or []
    lines = []
    if columns and columns != samples:
        lines.append(("columns" if len(columns) > 1 else "column", ", ".join(columns)))
    return lines + sample_lines(samples)

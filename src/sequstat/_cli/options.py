"""The options that several commands share. Each is spelled like its keyword in Python."""

import csv
import sys
from collections.abc import Callable
from typing import Any

import click

from .._catalog.names import all_names
from .._intervals import ALTERNATIVES
from .._statistic import JOINT, METHODS

#: A command's options, as click has parsed them.
Options = dict[str, Any]
Decorator = Callable[[Callable[..., None]], Callable[..., None]]
#: The closing paragraph of a command's help.
STATISTICS = (
    f"STATISTIC is one of these, or several joined by commas: {', '.join(all_names())}, p99 and the like, "
    "or 'quantile(0.995)'."
)


def together(*decorators: Decorator) -> Decorator:
    """Combine decorators into one, as if they were stacked in this order."""

    def apply(function: Callable[..., None]) -> Callable[..., None]:
        for decorator in reversed(decorators):
            function = decorator(function)
        return function

    return apply


def listed(
    kind: Callable[[str], object], or_one: bool = False, keeps_spaces: bool = False
) -> Callable[[str], object]:
    """A parser for a list with commas, such as a,b, which converts each item with `kind`.

    With `or_one`, a single item is returned by itself, and not in a list. With `keeps_spaces`, an item keeps
    the spaces at its end, which may tell one name from another.
    """

    def parse(text: str) -> object:
        (parts,) = csv.reader([text or '""'], skipinitialspace=True)  # A name with a comma may be quoted.
        items = [kind(part if keeps_spaces else part.strip()) for part in parts]
        return items[0] if or_one and len(items) == 1 else items

    parse.__name__ = "a,b"  # click shows this name in the help.
    return parse


def number_or_word(text: str) -> float | str:
    """Parse text as a number if it is one. A word such as "degrees" is left for the library to check."""
    try:
        return int(text) if text.isdecimal() else float(text)
    except ValueError:
        return text


def option(name: str, kind: object, help: str, **more: Any) -> Decorator:
    """An option that takes a value, which `kind` parses."""
    return click.option(name, type=kind, help=help, **more)


def switch(name: str, help: str) -> Decorator:
    """An option without a value. It is None unless given, so that the library's default holds."""
    return click.option(name, is_flag=True, default=None, help=help)


def given(options: Options) -> Options:
    """The options that were set, so that the library's defaults hold for the rest."""
    return {name: value for name, value in options.items() if value is not None}


def count(name: str, help: str) -> Decorator:
    """An option for a whole number, which may also be written like 1e6."""
    return option(name, number_or_word, help, metavar="N")


#: The statistic, the files, and the options that say which rows form the samples and how they were drawn.
data = together(
    click.argument("statistic"),
    click.argument("file", required=False),
    click.argument("second_file", required=False),
    option(
        "--columns",
        listed(str, keeps_spaces=True),
        "Names, or positions from 1. By default the numeric columns.",
    ),
    option("--group", str, "The column that says which sample a row belongs to.", metavar="COLUMN"),
    option("--groups", listed(str), "Which groups, in order. By default all, as they first appear."),
    option("--control", str, "The group to compare each of the others with.", metavar="GROUP"),
    switch(
        "--paired",
        "The columns or commands go in pairs. Except in a race, a statistic of one takes their differences.",
    ),
    option(
        "--pair-by",
        listed(str),
        "Rows of two groups or files that agree in these columns are a pair; or none.",
        metavar="COLUMNS",
    ),
    option("--where", str, "Keep only the rows with this label.", metavar="COLUMN=LABEL", multiple=True),
    click.option(
        "--serial/--no-serial", default=None, help="The rows are a series; the default with --time."
    ),
    option(
        "--cluster",
        str,
        "The column that says which rows belong together, or none; for a command, run.",
        metavar="COLUMN",
    ),
    option(
        "--population-size", listed(number_or_word, or_one=True), "The length of the whole list.", metavar="N"
    ),
    option(
        "--period",
        listed(number_or_word, or_one=True),
        "A full turn: 360, 24, degrees, hours or radians.",
        metavar="P",
    ),
    option(
        "--bounds", listed(float), "The lowest and highest possible score, for a mean.", metavar="LOW,HIGH"
    ),
    option("--positive", str, "The positive class, for precision, recall and f1.", metavar="CLASS"),
    option("--nan-policy", click.Choice(["raise", "omit"]), "Refuse missing values, or drop their rows."),
)
#: The options that say how to read the file, as in `read_table`.
file_options = together(
    option("--sep", str, "The separator: a character, tab or space."),
    option("--decimal", click.Choice([".", ","]), "The decimal mark."),
    click.option("--header/--no-header", default=None, help="Whether the first row holds names."),
    option("--skip", int, "Lines to pass over at the top.", default=0),
    option("--footer", int, "Lines to leave out at the bottom; 0 says that totals are data."),
    option("--unit", str, "Convert durations to ns, us, ms, s, min, h or d. By default the first one's."),
    option("--encoding", str, "Such as cp1250."),
    option("--sheet", str, "The sheet of a workbook, or the file in a zip."),
)
output_options = together(
    click.option("--json", is_flag=True, help="Print the result as JSON."),
    option("--plot", str, "Save a picture: .png, .svg or .pdf.", metavar="FILE"),
)
level = option("--confidence-level", float, "0.95 by default.")
joint = option("--joint", click.Choice(list(JOINT)), "How the intervals of several statistics hold.")
alternative = option("--alternative", click.Choice(ALTERNATIVES), "The side of an interval or test.")
method = option("--method", click.Choice(METHODS), "Of a fixed sample's interval; auto by default.")
von_mises = switch("--von-mises", "Average over all tuples of rows, repeats included.")
progress = click.option(
    "--progress/--no-progress", default=lambda: sys.stderr.isatty(), help="On by default in a terminal."
)
timeout = option("--timeout", float, "Kill a run of a command that takes more seconds than this.")
seed = option("--rng", int, "A seed.", metavar="SEED")

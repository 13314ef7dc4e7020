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
    f"STATISTIC is one of these names, or several joined by commas: {', '.join(all_names())}. "
    "Any percentile can be written like p99, and any quantile like 'quantile(0.995)'. To compare a statistic "
    "between two samples, write 'difference(p95)' or 'ratio(p95)'."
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
        "The columns to analyse, by name or by position counted from 1. By default the numeric columns are "
        "used, if there is no doubt which are meant.",
    ),
    option("--group", str, "The column that says which sample a row belongs to.", metavar="COLUMN"),
    option(
        "--groups",
        listed(str),
        "The groups to use, in order. By default all are used, in the order in which they first appear.",
    ),
    option("--control", str, "Compare each of the other groups with this one.", metavar="GROUP"),
    switch(
        "--paired",
        "The samples are paired: they are columns side by side, files with their rows in the same order, or "
        "commands that get the same seeds. A statistic of one sample, such as mean, is then taken of the "
        "differences, except by the command 'best'.",
    ),
    option(
        "--pair-by",
        listed(str),
        "Pair the rows of different groups or files that have the same labels in these columns. Give 'none' "
        "to ignore the pairs in a state file.",
        metavar="COLUMNS",
    ),
    option(
        "--where",
        str,
        "Use only the rows that have this label in this column. Repeat the option for several columns.",
        metavar="COLUMN=LABEL",
        multiple=True,
    ),
    click.option(
        "--serial/--no-serial",
        default=None,
        help=(
            "Whether the rows are a series, in which neighbours may be correlated. Any warm-up at its start "
            "is dropped. By default they are a series only if they are timings from 'until --time', or were "
            "saved as a series in a state file."
        ),
    ),
    option(
        "--cluster",
        str,
        "The column that says which rows belong together, such as the answers to one question. Give 'none' "
        "to take the rows as independent. With a command, give 'run' to make the rows of each run one "
        "cluster.",
        metavar="COLUMN",
    ),
    option(
        "--population-size",
        listed(number_or_word, or_one=True),
        "The rows were drawn at random, without replacement, from a list of this length, and you want "
        "the value for that whole list. With --cluster, it counts clusters. Give N1,N2 if each sample "
        "has its own list.",
        metavar="N",
    ),
    option(
        "--period",
        listed(number_or_word, or_one=True),
        "For a statistic of angles, the size of a full turn: a number such as 360 or 24, or degrees, hours "
        "or radians (the default). Give P1,P2 if the two columns differ.",
        metavar="P",
    ),
    option(
        "--bounds",
        listed(float),
        "The lowest and highest possible score, for mean or mean_difference. The interval then allows "
        "for rare rows at those bounds.",
        metavar="LOW,HIGH",
    ),
    option(
        "--positive",
        str,
        "The class that counts as positive, for precision, recall and f1. It is needed unless that class is "
        "1 or true.",
        metavar="CLASS",
    ),
    option(
        "--nan-policy",
        click.Choice(["raise", "omit"]),
        "What to do about a missing value: 'raise' (the default) stops with an error, and 'omit' drops its "
        "row.",
    ),
)
#: The options that say how to read the file, as in `read_table`.
file_options = together(
    option(
        "--sep",
        str,
        "The separator between columns: one character, or the word 'tab' or 'space'. By default it is "
        "detected.",
    ),
    option(
        "--decimal",
        click.Choice([".", ","]),
        "The decimal mark, a point or a comma. By default it is detected.",
    ),
    click.option(
        "--header/--no-header",
        default=None,
        help="Whether the first row holds the names of the columns. By default this is detected.",
    ),
    option("--skip", int, "Skip this many lines at the top of the file.", default=0),
    option(
        "--footer",
        int,
        "Leave out this many lines at the end of the file. Give 0 to say that rows which look like totals "
        "are data.",
    ),
    option(
        "--unit",
        str,
        "Convert durations to this unit: ns, us, ms, s, min, h or d. The default is the unit of the first "
        "duration.",
    ),
    option("--encoding", str, "The encoding of a text file, such as cp1250. By default it is detected."),
    option("--sheet", str, "The sheet to read from a workbook, or the file to read from a zip."),
)
output_options = together(
    click.option("--json", is_flag=True, help="Print the result as JSON."),
    option(
        "--plot",
        str,
        "Save a picture of the result in this .png, .svg or .pdf file. This needs matplotlib.",
        metavar="FILE",
    ),
)
level = option("--confidence-level", float, "The confidence level, between 0 and 1. The default is 0.95.")
joint = option(
    "--joint",
    click.Choice(list(JOINT)),
    "How the intervals of several statistics hold together. With 'none', each holds on its own. With "
    "'intervals', all hold at once. With 'region', so does the interval of every linear combination of the "
    "statistics. For a fixed sample the default is 'none'. For a run it is 'region', or 'intervals' if only "
    "some statistics have a target, or if thresholds are given by name. With --serial, give 'none' or "
    "'intervals' for each statistic to have its own warm-up.",
)
alternative = option(
    "--alternative",
    click.Choice(ALTERNATIVES),
    "'greater' gives only a lower confidence bound, and 'less' only an upper one. The default is "
    "'two-sided'.",
)
method = option(
    "--method",
    click.Choice(METHODS),
    "How a fixed sample's interval is made. 'auto', the default, keeps its level in small samples. "
    "'asymptotic' uses the normal approximation. 'exact' is for proportions, quantiles and rank statistics. "
    "'robust' is for rank statistics such as hodges_lehmann, and allows for asymmetry or unequal spreads.",
)
von_mises = switch(
    "--von-mises",
    "Use the V-statistic, which averages over all tuples of rows, including those that repeat a row. The "
    "variance, for example, is then divided by n instead of n - 1.",
)
progress = click.option(
    "--progress/--no-progress",
    default=lambda: sys.stderr is not None and sys.stderr.isatty(),
    help="Whether to show progress on standard error. By default it is shown in a terminal.",
)
timeout = option(
    "--timeout",
    float,
    "Kill any run of a command that takes more seconds than this. That run counts as failed, and in compare "
    "it ends the comparison, even with -i.",
)
max_time = option(
    "--max-time", float, "Stop after this many seconds, and report the result so far.", metavar="SECONDS"
)
state = option(
    "--state",
    str,
    "Save every observation in this file as it comes. If the file exists, resume the run that it holds.",
    metavar="FILE",
)
shuffle = switch("--shuffle", "Read the file's rows in random order. Use this if the file is sorted.")
seed = option(
    "--rng",
    int,
    "A whole number that seeds every random choice, so that the same choices can be made again.",
    metavar="SEED",
)

"""The command line. Exit status: 0 done, 2 bad input, 3 precision not reached."""

import io
import sys
import warnings
from collections.abc import Sequence

import click

from .._base.version import __version__
from .compare import compare
from .fixed import estimate, test
from .output import as_flags, say
from .simulate import simulate
from .until import until


@click.group(
    commands=[estimate, until, compare, test, simulate],
    context_settings={"help_option_names": ["-h", "--help"]},
)
@click.version_option(__version__, prog_name="sequstat")
def sequstat() -> None:
    """Have I collected enough data? Sample until a confidence interval is as narrow as asked.

    Exit status: 0 done, 2 bad input, 3 precision not reached.
    """


def main(arguments: Sequence[str] | None = None) -> None:
    words = list(sys.argv[1:] if arguments is None else arguments)
    cut = words.index("--") if "--" in words and words[0] in ("until", "compare") else None
    command = None if cut is None else words[cut + 1 :]
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")
    with warnings.catch_warnings():
        warnings.showwarning = lambda message, *_, **__: say("warning", as_flags(str(message)))
        try:
            sequstat.main(words[:cut], "sequstat", obj=command)
        except (ValueError, TypeError, ImportError) as error:
            say("error", as_flags(str(error)))
        except OSError as error:
            say("error", f"{error.filename}: {error.strerror}" if error.filename else str(error))
    sys.exit(2)

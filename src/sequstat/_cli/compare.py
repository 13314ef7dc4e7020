"""The command `sequstat compare`, which times two commands in pairs until it has a verdict on their ratio."""

import contextlib
import dataclasses
import json
import math
from typing import Any

import click
from click.exceptions import Exit

from .._base import checks, quietly
from .._catalog.function_of import function_of
from .._kernels.built_in.factories import mean
from .._rules.calibrated.deciding import VERDICT_TUNED_N
from .._rules.calibrated.rule import Anytime
from .._run.result import SequentialResult
from .._sequential.driver import TooEarlyError
from .._sequential.sample_until import sample_until
from .._sources.function import source
from . import options as shared
from .comparison import TOO_FEW, Comparison
from .options import count, listed, option, switch
from .output import Output
from .pairs import TimedPair, two_commands
from .processes import WARMUP, Processes, ending_like_ctrl_c
from .statuses import DONE, SLOWER, UNDECIDED, report_error

#: A run ends undecided once its half-width is this share of the tolerance. Otherwise a ratio at the very edge
#: of the band would keep it going for ever.
_UNDECIDED_SHARE = 0.5


@function_of(mean(columns=1), mean(columns=0), bounds=(0, math.inf))
def mean_ratio(new: float, old: float) -> float:
    """The mean new time over the mean old time.

    Both are columns of one sample, so that a pair is saved whole or not at all.
    """
    return new / old


@click.command()
@click.argument("misplaced", nargs=-1, metavar="-- OLD -- NEW")
@option("--tolerance", float, "Ratios within 1 ± this are the same; 0.02 by default.", default=0.02)
@switch("--fail-if-slower", "Exit with status 1 if the new one is slower.")
@option(
    "--names", listed(str), "What to call them; old,new by default.", metavar="OLD,NEW", default="old,new"
)
@option("--warmup", int, f"Pairs to discard first; {WARMUP} by default.", default=WARMUP)
@option(
    "--prepare", str, "A shell command to run before each timing; give it twice for one each.", multiple=True
)
@option(
    "--shell", str, "Run them through this shell; sh if none is named.", is_flag=False, flag_value="default"
)
@click.option("-i", "--ignore-failure", is_flag=True, help="Time a run whatever its exit status.")
@shared.timeout
@shared.level
@option("--max-time", float, "Stop after this many seconds.")
@count("--min-n", "Take at least this many runs of the two together, if a few may be far slower.")
@count("--max-n", "Stop after this many runs of the two together.")
@shared.seed
@option("--state", str, "Keep every pair here, and resume from it.", metavar="FILE")
@shared.progress
@shared.output_options
@click.pass_obj
def compare(
    words: list[str] | None,
    misplaced: tuple[str, ...],
    tolerance: float,
    fail_if_slower: bool | None,
    names: list[str],
    **options: Any,
) -> None:
    """Is NEW faster than OLD, slower, or the same? Time them in pairs until that is known.

    \b
    sequstat compare -- ./old input.txt -- ./new input.txt

    Exit status: 0 with a verdict, 3 undecided, 2 for bad input or a failing command, and 1 as
    --fail-if-slower says.
    """
    as_json = options["json"]
    output, processes = Output(options), Processes(refuses_readers=True, timeout=options.pop("timeout"))
    if not 0 <= tolerance < 1:
        raise ValueError(f"--tolerance is a share, such as 0.02 for 2%; got {tolerance:g}")
    if len(set(names)) != 2 or len(names) != 2:
        raise ValueError("--names needs two different names, as in --names main,branch")
    pair = TimedPair(
        two_commands(words, misplaced, options.pop("shell")),
        options.pop("prepare"),
        checks.count("--warmup", options.pop("warmup"), 0),
        options.pop("ignore_failure"),
        processes,
    )
    # --min-n and --max-n count the runs of both commands, whereas the library counts pairs.
    if options["max_n"] is not None:
        options["max_n"] = checks.count("--max-n", options["max_n"], 4) // 2
    if options["min_n"] is not None:
        options["min_n"] = math.ceil(checks.count("--min-n", options["min_n"]) / 2)
    timings = dataclasses.replace(source(pair, rng=options.pop("rng")), labels=pair.labels, is_command=True)

    def show(result: SequentialResult[float]) -> None:
        output.show(Comparison(result, names, pair.labels, tolerance), {})

    try:
        with ending_like_ctrl_c(), contextlib.closing(processes), quietly():
            result = sample_until(
                mean_ratio,
                timings,
                threshold=(1 - tolerance, 1 + tolerance),
                half_width=_UNDECIDED_SHARE * tolerance or None,
                rule=Anytime(tuned_n=VERDICT_TUNED_N),
                **shared.given(options),
            )
    except (KeyboardInterrupt, TooEarlyError):  # After the second pair, these give a result instead.
        click.echo(json.dumps({"verdict": None, "summary": TOO_FEW}) if as_json else TOO_FEW)
        raise Exit(UNDECIDED) from None
    except Exception as error:
        # If a command fails, the result so far is still shown before the error.
        if (partial := getattr(error, "partial_result", None)) is not None:
            with contextlib.suppress(OSError):
                show(partial)
        raise
    if not (fail_if_slower and result.verdict == "above"):
        show(result)
        raise Exit(UNDECIDED if result.verdict is None else DONE)
    try:
        show(result)
    except Exception as error:  # The gate must tell of this verdict, even if it cannot be shown.
        report_error(error)
    raise Exit(SLOWER)

"""The commands `sequstat estimate` and `sequstat test`, which analyse a sample of fixed size."""

import inspect
from collections.abc import Callable

import click

from .._base import under_names
from .._degenerate.rivals import incomplete_test, independence_test
from .._degenerate.two_stage import two_stage_test
from .._estimate import estimate as fixed_estimate
from . import options as shared
from .options import Options, count, option
from .output import Output, Printable
from .request import NO_CLUSTERS, Request
from .tables import read_whole

#: The function behind each value of --test.
TESTS: dict[str, Callable[..., Printable]] = {
    "two-stage": two_stage_test,
    "incomplete": incomplete_test,
    "independence": independence_test,
}
_n_terms = count("--n-terms", "Average over this many random terms.")


def keywords(function: Callable[..., object], options: Options, what: str) -> Options:
    """The options that were set. One that `function` does not take is refused as not applying to `what`."""
    chosen = shared.given(options)
    if chosen.get("serial") is False:  # --no-serial only confirms what a test assumes.
        del chosen["serial"]
    for name in sorted(chosen.keys() - inspect.signature(function).parameters.keys()):
        raise ValueError(f"--{name.replace('_', '-')} does not apply to {what}")
    return chosen


@click.command(epilog=shared.STATISTICS)
@shared.data
@option("--by", shared.listed(str), "Estimate for each label in these columns.", metavar="COLUMNS")
@shared.level
@shared.joint
@shared.alternative
@shared.method
@shared.von_mises
@_n_terms
@shared.seed
@shared.file_options
@shared.output_options
def estimate(**options: object) -> None:
    """Estimate a statistic from FILE (- for standard input), with its interval. Two files are two samples."""
    output, request = Output(options), Request.take(options)
    table = read_whole(request, options)
    given = shared.given(options) | table.keywords
    with under_names(table.origin["samples"], table.origin["columns"]):
        output.show(fixed_estimate(table.statistic, data=table.division, **given), table.origin)


@click.command(epilog="STATISTIC is a kernel of one sample, such as circular_kendall, fisher_lee or kendall.")
@shared.data
@option("--test", click.Choice(list(TESTS)), "two-stage by default.", default="two-stage")
@shared.alternative
@option("--null-value", float, "0 by default.")
@option("--degeneracy", shared.number_or_word, "1 or more, or indeterminate.", metavar="D")
@option("--order", int, "t, of the two-stage statistic.")
@option("--blocks", int, "How many blocks.")
@option("--block-size", int, "Rows in a block.")
@option("--v", float, "The null law's scale, if you know it.")
@click.option("--shuffle/--no-shuffle", default=None, help="Rows are shuffled by default.")
@_n_terms
@count("--n-resamples", "Permutations, for the independence test.")
@shared.seed
@shared.file_options
@shared.output_options
def test(test: str, **options: object) -> None:
    """Test a kernel's mean, or the independence of two columns, on FILE."""
    output, request = Output(options), Request.take(options)
    cluster = None if request.cluster == NO_CLUSTERS else request.cluster
    chosen = keywords(
        TESTS[test], options | {"cluster": cluster, "pair_by": request.pair_by}, f"--test {test}"
    )
    table = read_whole(request, options | {"test": test})
    kernel = table.statistic
    if isinstance(kernel, list):
        raise ValueError(
            "a test takes one kernel on one sample; give one STATISTIC, and choose with --columns"
        )
    output.show(TESTS[test](kernel, *table.division.samples, **chosen), table.origin)

"""The commands `sequstat estimate` and `sequstat test`, which analyse a sample of fixed size."""

import inspect
from collections.abc import Callable

import click

from .._base import under_names
from .._degenerate.rivals import incomplete_test, independence_test
from .._degenerate.two_stage import two_stage_test
from .._estimate import estimate as fixed_estimate
from .._intervals import ALTERNATIVES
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
@option(
    "--by", shared.listed(str), "Give a separate estimate for each label in these columns.", metavar="COLUMNS"
)
@shared.level
@shared.joint
@shared.alternative
@shared.method
@shared.von_mises
@count(
    "--n-terms",
    "To save time, average over this many tuples of rows, drawn at random, instead of over all tuples. The "
    "standard error allows for that.",
)
@shared.seed
@shared.file_options
@shared.output_options
def estimate(**options: object) -> None:
    """Estimate a statistic, with its confidence interval.

    The data come from FILE, or from standard input if FILE is -. If you give SECOND_FILE too, each file is
    one sample. A difference is the first sample minus the second.

    \b
    sequstat estimate p95 times.csv
    sequstat estimate mean_difference trial.csv --columns days --group arm
    sequstat estimate mean_difference new.csv old.csv --columns score --pair-by id
    """
    output, request = Output(options), Request.take(options)
    table = read_whole(request, options)
    given = shared.given(options) | table.keywords
    with under_names(table.origin["samples"], table.origin["columns"]):
        output.show(fixed_estimate(table.statistic, data=table.division, **given), table.origin)


@click.command(
    epilog="STATISTIC is a U-statistic of one sample, such as circular_kendall, fisher_lee or kendall."
)
@shared.data
@option(
    "--test",
    click.Choice(list(TESTS)),
    "Which test to make. 'two-stage' (the default) and 'incomplete' test whether the statistic's true value "
    "is --null-value. 'independence' is a permutation test of whether two columns are independent.",
    default="two-stage",
)
@option(
    "--alternative",
    click.Choice(ALTERNATIVES),
    "The alternative hypothesis. The default is 'two-sided' for the independence test and for a two-stage "
    "test of even order, and otherwise 'greater'.",
)
@option(
    "--null-value",
    float,
    "The statistic's true value under the null hypothesis, for the two-stage and incomplete tests. The "
    "default is 0.",
)
@option(
    "--degeneracy",
    shared.number_or_word,
    "For the two-stage test, the kernel's order of degeneracy under the null hypothesis: 1 or more, or "
    "'indeterminate' if it is not known. Only circular_kendall, fisher_lee and product have a default.",
    metavar="D",
)
@option(
    "--order",
    int,
    "For the two-stage test, the order t of its statistic. The default is 2, or 1 if the degeneracy is "
    "indeterminate.",
)
@option(
    "--blocks",
    int,
    "For the two-stage test, the number of blocks into which the rows are divided. By default it is chosen "
    "from the number of rows.",
)
@option(
    "--block-size",
    int,
    "For the two-stage test, the number of rows in each block. By default all the rows are spread over the "
    "blocks.",
)
@option(
    "--v",
    float,
    "For the two-stage and incomplete tests, the scale of the test statistic's distribution under the null "
    "hypothesis. By default it is worked out.",
)
@click.option(
    "--shuffle/--no-shuffle",
    default=None,
    help="Whether the two-stage test shuffles the rows before it forms the blocks. By default it does.",
)
@count(
    "--n-terms",
    "For the incomplete test, the number of tuples of rows to draw. The default is the number of rows to the "
    "power 0.9.",
)
@count("--n-resamples", "For the independence test, the number of random permutations. The default is 1,999.")
@shared.seed
@shared.file_options
@shared.output_options
def test(test: str, **options: object) -> None:
    """Test for independence, or for a statistic's value.

    The data are one sample, from FILE, or from standard input if FILE is -. The tests need independent rows,
    so they do not take --serial, --cluster, --pair-by or --population-size.

    \b
    sequstat test kendall cars.csv --columns speed,distance --test independence
    sequstat test circular_kendall wind.csv --period 360
    """
    output, request = Output(options), Request.take(options)
    cluster = None if request.cluster == NO_CLUSTERS else request.cluster
    chosen = keywords(
        TESTS[test], options | {"cluster": cluster, "pair_by": request.pair_by}, f"--test {test}"
    )
    table = read_whole(request, options | {"test": test})
    kernel = table.statistic
    if isinstance(kernel, list):
        raise ValueError(
            "a test takes one kernel on one sample, but here there are several statistics, columns or "
            "groups. Give one STATISTIC, and choose its data with --columns"
        )
    output.show(TESTS[test](kernel, *table.division.samples, **chosen), table.origin)

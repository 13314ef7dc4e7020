"""The command `sequstat simulate`, which repeats a run, an estimate or a test on simulated data."""

from collections.abc import Sequence

import click

from .._base import checks, under_names
from .._run.aims import aims_by_own_names
from .._simulation.populations import NAMED, drawer
from .._simulation.simulate import simulate as run_study
from . import options as shared
from .fixed import TESTS, keywords
from .options import count, listed, option
from .output import Origin, Output
from .request import Request
from .stopping import stopping
from .tables import read_whole


@click.command(epilog=shared.STATISTICS)
@shared.data
@option(
    "--distribution",
    str,
    "Draw from this distribution instead of FILE. Repeat the option for a second sample, and give any "
    f"parameters as in 't(5)'. The distributions are {', '.join(NAMED)}.",
    multiple=True,
)
@stopping
@option(
    "--n",
    listed(shared.number_or_word, or_one=True),
    "Simulate a fixed sample of this size, instead of a run that stops by itself. Give N1,N2 for two "
    "samples of different sizes.",
    metavar="N",
)
@shared.method
@shared.alternative
@option(
    "--test",
    click.Choice(list(TESTS)),
    "Simulate this test on samples of size --n, and report how often it rejects. With a test, --alternative "
    "is its alternative hypothesis.",
)
@option(
    "--degeneracy",
    shared.number_or_word,
    "For the two-stage test, the kernel's order of degeneracy under the null hypothesis: 1 or more, or "
    "'indeterminate' if it is not known.",
    metavar="D",
)
@option("--alpha", float, "A test rejects if its p-value is at most this. The default is 0.05.")
@option(
    "--truth",
    listed(float),
    "The true value that the intervals should cover, with one for each statistic. By default it is worked "
    "out.",
)
@count("--replications", "How many times to repeat the run, estimate or test. The default is 1,000.")
@option("--n-jobs", int, "Share the replications among this many processes, or -1 for one per core.")
@shared.seed
@shared.file_options
@shared.output_options
def simulate(
    distribution: tuple[str, ...], test: str | None, n: int | list[int] | None, **options: object
) -> None:
    """Find out how many observations you will need.

    This repeats 'sequstat until' many times on simulated data. It reports how many observations the runs
    took, and how often their intervals covered the true value. The data are resampled from the pilot data in
    FILE (- for standard input) and any SECOND_FILE, or are drawn from a --distribution.

    \b
    sequstat simulate mean pilot.csv --half-width 0.1
    sequstat simulate p95 --distribution lognormal --relative-half-width 0.05
    sequstat simulate mean --distribution exponential --n 20
    """
    output, request = Output(options), Request.take(options)
    # These options belong to the study itself. The others go to the procedure that it repeats.
    study = shared.given(
        {name: options.pop(name) for name in ("replications", "truth", "alpha", "rng", "n_jobs")}
    )
    if bool(distribution) == (request.file is not None):
        raise ValueError("give either a FILE of pilot data or --distribution, and not both")
    populations: Sequence[object] = distribution
    if distribution:
        if request.groups or request.control or request.cluster or request.chooses_rows:
            raise ValueError("--pair-by, --where, --groups, --control and --cluster need a FILE")
        statistic = request.build(len(distribution), request.width)
        origin: Origin = {"samples": list(distribution)}
    else:
        table = read_whole(request, options | {"test": test})
        statistic, origin = table.statistic, table.origin
        populations, of_keys = table.division.arguments()
        options |= table.keywords | of_keys
    options |= aims_by_own_names(statistic, options, origin["samples"], origin.get("columns"))
    if test is None:
        if options.pop("degeneracy") is not None:
            raise ValueError("--degeneracy goes with --test two-stage")
        if n is None and (options["method"] or options["alternative"]):
            raise ValueError(
                "--method and --alternative are for a fixed size of sample, not for a run; give that size "
                "as --n"
            )
        with under_names(origin["samples"], origin.get("columns")):
            output.show(run_study(statistic, *populations, n=n, **study, **shared.given(options)), origin)
        return
    if n is None or isinstance(n, list) or len(populations) > 1:
        raise ValueError("--test needs one sample, and its size as --n")
    function = TESTS[test]
    draw = drawer(populations[0])
    size = checks.count("--n", n)
    chosen = keywords(function, options, f"--test {test}")
    output.show(
        run_study(lambda rng: function(statistic, draw(rng, size), rng=rng, **chosen), **study), origin
    )

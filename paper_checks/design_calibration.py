"""The study of series, clusters and finite lists. It writes docs/designs.csv, and lists the misses."""

import argparse
import itertools
import math
import warnings
from pathlib import Path

import cluster_grid
import numpy as np
import pandas as pd
import series_grid
from series_grid import SERIES, TARGETS, TUNED

import sequstat as su

TABLE = Path(__file__).parent.parent / "docs" / "designs.csv"
#: The series on which other statistics, and the peer, are measured.
SOME = ["AR(1), 0.5", "Metropolis, normal, from −20", "M/D/1, load 0.8", "noise and a fifth of AR(1), 0.97"]


def row(problem, size, study, least=math.nan, **more):
    figures = {"runs": study.replications, "coverage": study.coverage, "least": least}
    return {"problem": problem, "size": size, **figures, "warned": study.warning_rate, **more}


def means_of_series():
    for (name, series), (multiple, runs) in itertools.product(SERIES.items(), [(100, 1000), (1000, 500)]):
        study, n_star = series_grid.study(name, "mean", multiple, runs)
        least, most = TARGETS[series.kind][multiple]
        yield row(name, multiple, study, least, cost=study.mean_n / n_star, most=most, tuned=series in TUNED)


def other_statistics():
    for name, statistic in itertools.product(SOME, ("variance", "gini", "median")):
        study, n_star = series_grid.study(name, statistic, 100, 400)
        yield row(f"{statistic}: {name}", 100, study, cost=study.mean_n / n_star)


def arviz_loop(draw, d, least=100):
    """Grow by a fifth until 1.96 of ArviZ's Monte Carlo errors are within d."""
    from arviz_stats.base import array_stats

    x = draw(least)
    while 1.96 * array_stats.mcse(x[None, :], method="mean") > d:
        x = np.concatenate([x, draw(len(x) // 5)])
    return x


def peer():
    """As it comes, and then aiming so much narrower that it takes about as many rows as we do."""
    for name in SOME:
        truth, d, n_star = series_grid.target(name, "mean", 100)

        def study(aim, begin=SERIES[name].begin, truth=truth, d=d):
            def run(rng):
                x = arviz_loop(begin(rng), aim)
                return {"n": len(x), "interval": (x.mean() - d, x.mean() + d)}

            return su.simulate(run, truth=truth, replications=500, rng=0, n_jobs=-1)

        plain, ours = study(d), series_grid.study(name, "mean", 100, 500)[0]
        matched = study(d * (plain.mean_n / ours.mean_n) ** 0.45)
        for label, found in (("ArviZ", plain), ("ArviZ, at our cost", matched), ("ours", ours)):
            yield row(f"{label}: {name}", 100, found, cost=found.mean_n / n_star)


def timings():
    """A replay from random places. Its size is the relative half-width in percent, its cost the mean N."""
    values = np.loadtxt(series_grid.TIMINGS, skiprows=1)
    begin = series_grid.replay(values)
    for percent, serial in itertools.product((2, 5), (False, True)):
        options = {"relative_half_width": percent / 100, "serial": serial, "batch_size": 4096}
        study = su.simulate(
            lambda rng, options=options: su.sample_until("mean", begin(rng), **options),
            truth=values.mean(),
            replications=400,
            rng=0,
            n_jobs=-1,
        )
        yield row("serial" if serial else "as if independent", percent, study, cost=study.mean_n)


def clusters():
    for name, sizes in itertools.product(cluster_grid.CLUSTERED, cluster_grid.SIZES):
        for count, least in ((5, math.nan), (20, 0.935), (50, 0.94)):
            yield row(
                f"{name}; {sizes}", count, cluster_grid.clustered_study(name, sizes, count, 2000), least
            )


def clustered_runs():
    for name in cluster_grid.CLUSTERED:
        study = cluster_grid.clustered_run_study(name, "of lognormal size", 100, 500)
        yield row(f"{name}; of lognormal size", 100, study, 0.94)


def finite_lists():
    """The size is the percentage of the list."""
    for name, share, is_run in itertools.product(cluster_grid.lists(), (0.1, 0.5, 0.9), (False, True)):
        study = cluster_grid.list_study(name, share, is_run, 1000 if is_run else 2000)
        yield row(name + ("; a run" if is_run else ""), 100 * share, study, 0.94, cost=study.mean_n)


PARTS = {
    part.__name__: part
    for part in (means_of_series, other_statistics, peer, timings, clusters, clustered_runs, finite_lists)
}

if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "--parts", nargs="*", default=list(PARTS), choices=list(PARTS), help="the rest are kept"
    )
    warnings.simplefilter("ignore")
    table = pd.read_csv(TABLE) if TABLE.exists() else pd.DataFrame(columns=["part"])
    for name in parser.parse_args().parts:
        print(name, flush=True)
        new = pd.DataFrame(PARTS[name]()).assign(part=name)
        table = pd.concat([table[table["part"] != name], new], ignore_index=True)
        table.to_csv(TABLE, index=False, float_format="%.4g")
    misses = table[(table["coverage"] < table["least"]) | (table["cost"] > table["most"])]
    print("Cells that miss a target:", misses.to_string(index=False), sep="\n")

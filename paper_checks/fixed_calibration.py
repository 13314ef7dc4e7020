"""The study of fixed-sample intervals. It writes docs/fixed.csv and its picture, and lists the misses."""

import argparse
import re
import warnings
from pathlib import Path

import fixed_grid
import grid
import joblib
import numpy as np
import pandas as pd
from fixed_grid import HELD_OUT, LEVELS, PROBLEMS, TARGETS, TUNED
from matplotlib import pyplot
from scipy import stats

TABLE = Path(__file__).parent.parent / "docs" / "fixed.csv"
SIZES = (10, 20, 50, 200)
#: The interval in R, of x or of x and y.
IN_R = {
    "mean": ("t.test", "t.test(x)$conf.int"),
    "mean_difference": ("t.test", "t.test(x, y)$conf.int"),
    "proportion": ("binom.test", "binom.test(sum(x), length(x))$conf.int"),
    "slope": ("lm", "confint(lm(x[, 2] ~ x[, 1]))[2, ]"),
    "pearson": ("cor.test", "cor.test(x[, 1], x[, 2])$conf.int"),
    "auc": (
        "pROC",
        "pROC::ci.auc(pROC::roc(cases = c(x), controls = c(y), direction = '<', auc = TRUE))[-2]",
    ),
}
BOOTSTRAPPED = {
    "mean": np.mean,
    "variance": lambda x, axis: np.var(x, axis=axis, ddof=1),
    "cv": lambda x, axis: np.std(x, axis=axis, ddof=1) / np.mean(x, axis=axis),
}


def in_r(code, data):
    """An interval that R refuses, as t.test does for constant data, counts as a miss."""
    from sequstat._base.r_session import as_r, interface

    function = interface().evalr(
        f"function(x, y) tryCatch(suppressWarnings(as.double({code})), error = function(e) c(Inf, Inf))"
    )
    return [tuple(function(*(as_r(rows.reshape(len(rows), -1)) for rows in run))) for run in data]


def bca(function, data):
    rng = np.random.default_rng(0)
    return [stats.bootstrap(run, function, n_resamples=999, rng=rng).confidence_interval for run in data]


def rows(name, n, runs):
    warnings.simplefilter("ignore")
    statistic = name.partition(",")[0]
    truth, kind = fixed_grid.truth_and_kind(name)
    data = fixed_grid.samples(name, n, runs)
    found = fixed_grid.fits(name, data)
    other = "robust" if statistic in grid.RANK_NAMES else "asymptotic"
    measured = {("auto", level): fixed_grid.measure(found, truth, level) for level in LEVELS}
    measured["auto", 0.95]["warned"] = np.mean([bool(fit.warnings) for fit in found])
    measured[other, 0.95] = fixed_grid.measure(fixed_grid.fits(name, data, method=other), truth)
    if np.ndim(truth) == 0:
        for side in ("greater", "less"):
            one_sided = fixed_grid.fits(name, data, alternative=side)
            measured[side, 0.95] = {"coverage": fixed_grid.measure(one_sided, truth)["coverage"]}
    if statistic in IN_R:
        peer, code = IN_R[statistic]
        measured[peer, 0.95] = fixed_grid.summary(in_r(code, data), truth)
    if statistic in BOOTSTRAPPED:
        ends = np.nan_to_num(bca(BOOTSTRAPPED[statistic], data), nan=np.inf)
        measured["BCa", 0.95] = fixed_grid.summary(ends, truth)
    cell = {"problem": name, "tuned": PROBLEMS[name] in TUNED, "kind": kind, "n": n, "runs": len(found)}
    return [
        cell | {"method": method, "level": level} | figures for (method, level), figures in measured.items()
    ]


def all_sizes(name, runs):
    return [row for n in SIZES for row in rows(name, n, runs)]


def at_95(table, figure):
    """One row per cell, one column per method."""
    keys = ["tuned", "kind", "problem", "n"]
    return table[table["level"] == 0.95].pivot(index=keys, columns="method", values=figure).reset_index()


def misses(table):
    """The cells whose coverage, or whose length at n = 200, is on the wrong side of its target."""
    cells, lengths = at_95(table, "coverage"), at_95(table, "length")
    cells["target"] = [TARGETS[kind][n] for kind, n in zip(cells["kind"], cells["n"], strict=True)]
    cells["length"] = lengths["auto"] / lengths["asymptotic"]
    is_long = (cells["length"] > 1.1) & (cells["n"] == 200) & (cells["kind"] == "ordinary")
    return cells.loc[
        (cells["auto"] < cells["target"]) | is_long, ["problem", "n", "auto", "target", "length"]
    ]


def plot(table):
    names = [p.name for p in HELD_OUT][::-1]
    cells = at_95(table[~table["tuned"]], "coverage")
    cells["row"] = cells["problem"].map(names.index)
    cells["in R"] = cells[list(dict.fromkeys(peer for peer, _ in IN_R.values()))].max(axis=1)
    marks = {"auto": ("C0", "o"), "asymptotic": ("C3", "x"), "in R": ("C2", "^"), "BCa": ("C1", "s")}
    figure, axes = pyplot.subplots(1, 4, figsize=(14, 15), sharey=True, layout="constrained")
    for ax, n in zip(axes, SIZES, strict=True):
        own = cells[cells["n"] == n]
        for method, (color, marker) in reversed(marks.items()):
            ax.scatter(
                own[method].clip(0.7), own["row"], s=22, c=color, marker=marker, label=method, clip_on=False
            )
        targets = [TARGETS[kind][n] or np.nan for kind in own["kind"]]
        ax.scatter(targets, own["row"], s=110, c="black", marker="|", linewidths=1, label="target")
        ax.set(xlim=(0.7, 1.005), title=f"n = {n}")
        ax.grid(alpha=0.25)
    hard = set(cells.loc[cells["kind"] == "hard", "problem"])
    axes[0].set_yticks(
        range(len(names)), [f"{name} (hard)" if name in hard else name for name in names], size=9
    )
    axes[0].set_ylim(-1, len(names))
    figure.supxlabel("coverage of a 95% interval; those below 0.7 are drawn at 0.7")
    figure.legend(*axes[0].get_legend_handles_labels(), loc="outside upper center", ncols=5)
    figure.savefig(TABLE.with_suffix(".png"), dpi=90)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "--only", default="", help="only the problems whose names match this; the rest are kept"
    )
    parser.add_argument("--runs", type=int, default=4000)
    arguments = parser.parse_args()
    chosen = [name for name in PROBLEMS if re.search(arguments.only, name)]
    parts = joblib.Parallel(n_jobs=-1, verbose=5)(
        joblib.delayed(all_sizes)(name, arguments.runs) for name in chosen
    )
    table = pd.DataFrame([row for part in parts for row in part])
    if arguments.only:
        old = pd.read_csv(TABLE)
        table = pd.concat([old[~old["problem"].isin(chosen)], table], ignore_index=True)
    table.to_csv(TABLE, index=False, float_format="%.4g")
    plot(table)
    print("Cells that miss a target:", misses(table).to_string(index=False), sep="\n")

"""The full calibration study. It writes docs/calibration.csv and its picture, and lists the misses."""

import argparse
import itertools
import re
from pathlib import Path

import grid
import numpy as np
import pandas as pd
from matplotlib import pyplot

import sequstat as su

TABLE = Path(__file__).parent.parent / "docs" / "calibration.csv"
SIZES = (100, 300, 1000)
#: name: (confidence level, replications)
PARTS = {
    "default": (0.95, 4000),
    "printed": (0.95, 400),
    "90": (0.9, 1000),
    "99": (0.99, 1000),
    "anytime": (0.95, 500),
    "proportion": (0.95, 4000),
}


def rows(part, problem):
    level, runs = PARTS[part]
    cell = {
        "part": part,
        "problem": problem.name,
        "kind": grid.kind(problem.name),
        "level": level,
        "runs": runs,
    }
    cell["kurtosis"], cell["has_oracle"] = grid.oracle(problem.name).kurtosis, problem.smooth is None
    if part == "anytime":
        study = grid.ever_missed(problem.name, runs)
        yield cell | {"rule": "anytime", "coverage": study.coverage, "coverage_error": study.coverage_error}
        return
    for n_star in SIZES:
        rule = problem.printed_rule(n_star) if part == "printed" else "calibrated"
        if rule is not None:
            study = grid.study(problem.name, n_star, level, rule, runs)
            figures = study.coverage, study.coverage_error, study.mean_n / n_star, study.mean_n_error / n_star
            named = dict(zip(("coverage", "coverage_error", "cost", "cost_error"), figures, strict=True))
            yield cell | {"rule": getattr(rule, "name", rule), "n_star": n_star} | named


def proportion_rows():
    level, runs = PARTS["proportion"]
    for p, d in itertools.product((0.01, 0.03, 0.1, 0.3, 0.5, 0.8, 0.95, 0.99), (0.01, 0.03, 0.1)):
        options = {"half_width": d, "truth": p, "replications": runs, "rng": 0, "n_jobs": -1}
        study = su.simulate("proportion", f"bernoulli({p})", **options)
        cell = {
            "part": "proportion",
            "problem": f"p = {p}, d = {d}",
            "kind": "rare",
            "level": level,
            "runs": runs,
        }
        yield cell | {
            "rule": "calibrated",
            "coverage": study.coverage,
            "coverage_error": study.coverage_error,
        }


def misses(table):
    """The cells more than two Monte Carlo errors on the wrong side of a target. Costs are judged at 95%."""
    judged = table[table["part"] != "printed"]
    least, most = np.array([grid.targets(c.kind, c.n_star, c.level) for c in judged.itertuples()]).T
    least = np.where(judged["part"] == "anytime", judged["level"], least)
    low = judged["coverage"] + 2 * np.sqrt(least * (1 - least) / judged["runs"]) < least
    dear = (judged["cost"] - 2 * judged["cost_error"] > most) & (judged["part"] == "default")
    return judged[low | dear]


def plot(table):
    names = [problem.name for problem in grid.PROBLEMS][::-1]
    kinds = table.groupby("problem")["kind"].first()[names]
    figure, axes = pyplot.subplots(1, 6, figsize=(15, 14), sharey=True, layout="constrained")
    for ax, (figure_of, n_star) in zip(
        axes, [(f, n) for f in ("coverage", "cost") for n in SIZES], strict=True
    ):
        limits = (0.4, 1.02) if figure_of == "coverage" else (0, 2.3)
        for part, style in (
            ("printed", {"color": "C3", "marker": "x"}),
            ("default", {"color": "C0", "marker": "o"}),
        ):
            cells = table[(table["part"] == part) & (table["n_star"] == n_star)]
            y, x = cells["problem"].map(names.index), cells[figure_of]
            ax.scatter(x.clip(*limits), y, s=22, label=f"{part} rule", clip_on=False, zorder=3, **style)
            for value, row in zip(x, y, strict=True):
                if not limits[0] <= value <= limits[1]:
                    text, side = (f"{value:.0f}×  ", "right") if value > 1 else (f"  {value:.2f}", "left")
                    ax.text(
                        np.clip(value, *limits), row, text, ha=side, va="center", size=8, color=style["color"]
                    )
        aims = [grid.targets(kind, n_star)[figure_of == "cost"] for kind in kinds]
        ax.scatter(aims, range(len(names)), marker="|", color="black", s=110, linewidths=1, label="target")
        ax.set(xlim=limits, title=f"{'E[N]/n*' if figure_of == 'cost' else 'coverage'} at n* = {n_star:,}")
        ax.grid(alpha=0.25)
    labels = [name if kind == "ordinary" else f"{name} ({kind})" for name, kind in kinds.items()]
    axes[0].set_yticks(range(len(names)), labels, size=9)
    axes[0].set_ylim(-1, len(names))
    figure.legend(*axes[0].get_legend_handles_labels(), loc="outside upper center", ncols=3)
    figure.savefig(TABLE.with_suffix(".png"), dpi=90)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "--parts", nargs="*", default=list(PARTS), choices=list(PARTS), help="the rest are kept"
    )
    parser.add_argument("--only", default="", help="only the problems whose names match this")
    arguments = parser.parse_args()
    table = (
        pd.read_csv(TABLE, dtype={"part": str})
        if TABLE.exists()
        else pd.DataFrame(columns=["part", "problem"])
    )
    if "proportion" in arguments.parts:
        table = pd.concat([table[table["part"] != "proportion"], pd.DataFrame(proportion_rows())])
        table.to_csv(TABLE, index=False, float_format="%.5g")
    for part in (part for part in arguments.parts if part != "proportion"):
        for problem in (problem for problem in grid.PROBLEMS if re.search(arguments.only, problem.name)):
            print(part, problem.name, flush=True)
            kept = table[(table["part"] != part) | (table["problem"] != problem.name)]
            table = pd.concat([kept, pd.DataFrame(rows(part, problem))], ignore_index=True)
            table.to_csv(TABLE, index=False, float_format="%.5g")
    plot(table)
    print("Cells that miss a target:", misses(table).to_string(index=False), sep="\n")

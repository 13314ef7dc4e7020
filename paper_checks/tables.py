"""Ho and Shieh's Tables 1–6, beside the printed powers in ho_shieh_tables.csv.

The conventions that reproduce them are listed in docs/validation.md.
"""

import time
from pathlib import Path

import numpy as np
import pandas as pd
from scipy import special

import sequstat as su
from sequstat._degenerate.sample import load_sample
from sequstat._degenerate.stages import two_stage_values
from sequstat._simulation.populations import drawer

PRINTED = pd.read_csv(Path(__file__).with_name("ho_shieh_tables.csv"))
PRINTED_RUNS, BATCH = 5000, 250


def powers(n, kappa, rho, designs, runs):
    """The power of each design and then of the incomplete test, on samples from model (6)."""
    draw = drawer(f"angles({rho}, {kappa})")
    kernel = su.kernels.fisher_lee(normalization=(1 - (special.iv(2, kappa) / special.iv(0, kappa)) ** 2) / 2)
    d, t, v = (0, 1, (1.011 + 0.250) ** 0.5) if kappa else (1, 2, 2**0.5)
    critical, term_sd = su.HermiteLaw(t, v).isf(0.05), (1.011 if kappa else 1.0) ** 0.5

    def batch(rng):
        samples = draw(rng, BATCH * n).reshape(BATCH, n, 2)
        tested = load_sample(kernel, samples[:1], "raise")
        values = [two_stage_values(tested, samples, (size,) * m, d, t, 0.0, rng)[0] for m, size in designs]
        rejected = [su.incomplete_test(kernel, rows, v=term_sd, rng=rng).pvalue <= 0.05 for rows in samples]
        return {"powers": np.mean([*np.greater(values, critical), rejected], axis=1)}

    seed = [n, round(10 * kappa), round(10 * rho)]
    study = su.simulate(
        batch, replications=runs // BATCH, rng=np.random.default_rng(seed), n_jobs=-1, progress=False
    )
    return np.mean(study.to_frame()["powers"].tolist(), axis=0)


def reproduce(runs=PRINTED_RUNS):
    """The printed table with `ours` added, and `agrees`: within 4 standard errors of a difference + 0.001."""
    table = PRINTED.copy()
    for (n, kappa, rho), cells in PRINTED.groupby(["n", "kappa", "rho"]):
        designs = cells[["blocks", "block_size"]].dropna().astype(int).to_numpy().tolist()
        table.loc[cells.index, "ours"] = powers(n, kappa, rho, designs, runs)
    pooled = (PRINTED_RUNS * table["power"] + runs * table["ours"]) / (PRINTED_RUNS + runs)
    error = np.sqrt(pooled * (1 - pooled) * (1 / PRINTED_RUNS + 1 / runs))
    return table.assign(agrees=(table["ours"] - table["power"]).abs() <= 4 * error + 0.001)


if __name__ == "__main__":
    start, table = time.perf_counter(), reproduce()
    table["design"] = [
        f"({c.blocks:.0f}, {c.block_size:.0f})" if c.blocks > 0 else "U_I" for c in table.itertuples()
    ]
    table["cell"] = [f"{c.ours:.3f} ({c.power:.3f}){' *'[not c.agrees]}" for c in table.itertuples()]
    for number, cells in table.groupby("table"):
        wide = cells.pivot(index="rho", columns="design", values="cell")[cells["design"].unique()]
        print(f"Table {number}: ours (printed); * marks a disagreement", wide.to_string(), "", sep="\n")
    print(f"{table['agrees'].sum()} of {len(table)} cells agree, in {time.perf_counter() - start:.0f} s")

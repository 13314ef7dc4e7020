"""Why a run ended, in words."""

import math

from .._base.printing import show
from .._base.samples import sample_name
from .._statistic.look import Census, Look
from .run import Run

_CAUSES = {
    "running": "the precision is not reached yet",
    "exhausted": "the data ran out before the precision was reached",
    "max_n": "max_n came before the precision was reached",
    "max_time": "max_time came before the precision was reached",
    "interrupted": "the run was interrupted before the precision was reached",
}


def message(run: Run, look: Look, reason: str) -> str:
    threshold = run.settings.goal.threshold
    if threshold is None:
        return _why_it_ended(run, look, reason)
    if reason == "decided" and look.verdict is not None:
        return f"decided: {threshold.in_words(look.verdict)}"
    text = _why_it_ended(run, look, reason)
    if math.isnan(run.settings.goal.d):  # no precision was asked for
        text = (
            text.replace("the precision", "a verdict")
            .replace("precision reached: ", "")
            .partition("; this run cannot")[0]
        )
    return f"undecided: {text}"


def _why_it_ended(run: Run, look: Look, reason: str) -> str:
    goal, block = run.settings.goal, run.settings.block * run.design.rows_each
    counted = "clusters" if run.design.cluster else "observations"
    cause = _CAUSES.get(reason, "").replace("the data", "the items" if run.has_items else "the data")
    procedure, ran_out = run.schedule.procedure, run.schedule.ran_out
    no_variation = look.half_width == 0 or (look.summary is not None and not look.summary.sd.any())
    if isinstance(look, Census):
        return "precision reached: the whole list was read, so this is its own value"
    if reason == "precision":
        each = [f"±{100 * d:.6g}%" if goal.relative else f"±{show(d)}" for d in goal.half_widths]
        asked = f"{each[0]} each" if len(each) > len(set(each)) == 1 else ", ".join(each)
        remark = ", on data that are constant for this statistic" if no_variation else ""
        return f"precision reached ({asked}){remark}"
    if reason == "constant":
        return (
            f"{look.problem or 'the source looks constant'} after {block * sum(look.sizes):,} {counted}, "
            "so no precision can be claimed. If you expect rare events, raise su.rules.Calibrated(patience=)"
        )
    if not procedure.may_stop(look.sizes):
        least = (goal.min_n,) if goal.min_n > sum(procedure.least_sizes) else procedure.least_sizes
        shown = " + ".join(f"{block * n:,}" for n in least)
        return f"{cause}; this run cannot stop before " + (
            f"{shown} clusters" if run.design.cluster else f"n = {shown}"
        )
    if look.drifts:
        return f"{cause}; the series drifts, so no precision can be claimed"
    if look.half_width <= goal.target(look.estimate) and not look.allows(look.sizes):
        return f"{cause}; the series is too short to rule out slower swings"
    if look.problem or no_variation:
        return f"{cause}; {look.problem or 'the data are constant so far'}"
    if goal.may_be_zero(look):
        return f"{cause}; the interval holds 0, and if that is true only half_width can be reached"
    if reason == "exhausted" and not all(ran_out):
        names = " and ".join(sample_name(k, len(ran_out)) for k, ended in enumerate(ran_out) if ended)
        return f"{names} ran out; more of the rest could not make up for it, so no more were used"
    return cause

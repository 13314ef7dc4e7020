"""Why a run ended, in words."""

from .._base.printing import sample_name, show
from .._statistic.look import Census, Look
from .run import Run

_CAUSES = {
    "running": "{aim} is not reached yet",
    "exhausted": "the {data} ran out before {aim} was reached",
    "max_n": "max_n came before {aim} was reached",
    "max_time": "max_time came before {aim} was reached",
    "interrupted": "the run was interrupted before {aim} was reached",
}


def message(run: Run, look: Look, reason: str) -> str:
    goal = run.settings.goal
    if goal.threshold is None:
        return _why_it_ended(run, look, reason)
    if reason == "decided" and look.verdict is not None:
        return f"decided: {goal.threshold.in_words(look.verdict)}"
    text = f"undecided: {_why_it_ended(run, look, reason)}"
    center, target = float(look.estimate[0]), goal.target(look.estimate)
    if reason == "precision" and goal.threshold.verdict(center - target, center + target):
        return f"{text}; a verdict needs the wider interval that holds at every look"
    return text


def _why_it_ended(run: Run, look: Look, reason: str) -> str:
    goal, block = run.settings.goal, run.settings.block * run.design.rows_each
    counted = "clusters" if run.design.cluster else "observations"
    aim = "a verdict" if goal.threshold else "the precision"
    cause = _CAUSES.get(reason, "").format(aim=aim, data="items" if run.has_items else "data")
    procedure, ran_out = run.schedule.procedure, run.schedule.ran_out
    no_variation = look.half_width == 0 or (look.summary is not None and not look.summary.sd.any())
    if isinstance(look, Census):
        whole = "the whole list was read, so this is its own value"
        return whole if goal.threshold else f"precision reached: {whole}"
    if reason == "precision":
        each = [f"±{100 * d:.6g}%" if goal.relative else f"±{show(d)}" for d in goal.half_widths]
        asked = f"{each[0]} each" if len(each) > len(set(each)) == 1 else ", ".join(each)
        remark = ", on data that are constant for this statistic" if no_variation else ""
        return f"precision reached ({asked}){remark}"
    if reason == "constant":
        advice = ". If you expect rare events, raise su.rules.Calibrated(patience=)"
        return (
            f"{look.problem or 'the source looks constant'} after {block * sum(look.sizes):,} {counted}, "
            f"so no precision can be claimed{advice if look.may_be_chance else ''}"
        )
    if not procedure.may_stop(look.sizes) and (not goal.threshold or sum(look.sizes) < goal.min_n):
        is_min_n = goal.threshold or goal.min_n > sum(procedure.least_sizes)
        least = (goal.min_n,) if is_min_n else procedure.least_sizes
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

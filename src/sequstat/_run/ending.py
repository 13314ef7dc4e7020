"""Why a run ended, as a value that each front end can put into its own words."""

from typing import NamedTuple

from .._base import Message, sample_name, show
from .._statistic import Look
from .run import Run

#: The causes that can end a run short of its aim, by the run's `reason`.
_SHORT_OF_THE_AIM = {
    "running": "{aim} is not reached yet",
    "exhausted": "the {data} ran out before {aim}{was_reached}",
    "max_n": "`max_n` came before {aim}{was_reached}",
    "max_time": "`max_time` came before {aim}{was_reached}",
    "interrupted": "the run was interrupted before {aim}{was_reached}",
}


class Ending(NamedTuple):
    """Results pickle it."""

    #: The run's `reason`, or a narrower code where there is a remark, such as "drift".
    code: str
    #: The main clause, and what follows it after a semicolon, if anything does.
    cause: str
    remark: str = ""
    #: A shorter main clause, if there is one, for the title of a picture.
    brief_cause: str = ""
    #: Whether the run had a threshold and gave no verdict.
    is_undecided: bool = False

    @property
    def explanation(self) -> str:
        return (
            Message("{cause}; {remark}", cause=self.cause, remark=self.remark) if self.remark else self.cause
        )

    def opened(self, text: str) -> str:
        """Begin the cause, or the whole explanation, with the word "undecided" if that applies."""
        return Message("undecided: {text}", text=text) if self.is_undecided else text


def ending_of(run: Run, look: Look, reason: str) -> Ending:
    goal = run.settings.goal
    if goal.threshold is None:
        return _why_it_ended(run, look, reason)
    if reason == "decided" and look.verdict is not None:
        return Ending(reason, f"decided: {goal.threshold.in_words(look.verdict)}")
    ending = _why_it_ended(run, look, reason)._replace(is_undecided=True)
    center, target = float(look.estimate[0]), goal.target(look.estimate)
    if reason == "precision" and goal.threshold.verdict(center - target, center + target):
        remark = "a verdict needs the wider interval that holds at every look"
        return ending._replace(code="too_close_for_a_verdict", remark=remark)
    return ending


def _why_it_ended(run: Run, look: Look, reason: str) -> Ending:
    goal, reading = run.settings.goal, look.reading
    is_unvarying = look.half_width == 0 or reading.varies is False
    if look.is_census:
        whole = "the whole list was read, so this is its own value"
        return Ending("census", whole if goal.threshold else f"precision reached: {whole}")
    if reason == "precision":
        each = [f"±{100 * d:.6g}%" if goal.relative else f"±{show(d)}" for d in goal.half_widths]
        are_all_alike = len(each) > 1 and len(set(each)) == 1
        asked = f"{each[0]} each" if are_all_alike else ", ".join(each)
        on_constant_data = ", on data that are constant for this statistic" if is_unvarying else ""
        return Ending(reason, f"precision reached ({asked}){on_constant_data}")
    if reason == "constant":
        advice = Message(". If you expect rare events, raise `su.rules.Calibrated(patience=)`")
        cause = Message(
            "{problem} after {n:,} {units}, so no precision can be claimed{advice}",
            problem=reading.problem or "the source looks constant",
            n=_counted(run, sum(look.sizes)),
            units=run.design.units.plural,
            advice=advice if reading.may_be_chance else "",
        )
        return Ending(reason, cause)

    code, remark = _obstacle(run, look, is_unvarying) or (reason, "")
    available = run.schedule.available
    if code == "exhausted" and any(available):
        names = " and ".join(
            sample_name(k, len(available)) for k, has_more in enumerate(available) if not has_more
        )
        remark = "more of the rest could not make up for it, so no more were used"
        return Ending("one_ran_out", f"{names} ran out", remark)
    words = {
        "aim": "a verdict" if goal.threshold else "the precision",
        "data": "items" if run.has_items else "data",
    }
    cause, brief = (
        Message(_SHORT_OF_THE_AIM[reason], **words, was_reached=end) for end in (" was reached", "")
    )
    return Ending(code, cause, remark, brief)


def _obstacle(run: Run, look: Look, is_unvarying: bool) -> tuple[str, str] | None:
    """The code and the words for what has kept a run from its aim, if it is more than too wide an interval."""
    goal, procedure, reading = run.settings.goal, run.schedule.procedure, look.reading
    if not procedure.may_stop(look.sizes) and (not goal.threshold or sum(look.sizes) < goal.min_n):
        is_for_min_n = goal.threshold or goal.min_n > sum(procedure.least_sizes)
        least = (goal.min_n,) if is_for_min_n else procedure.least_sizes
        shown = " + ".join(f"{_counted(run, n):,}" for n in least)
        return "too_early", f"this run cannot stop before {run.design.units.counted.format(shown)}"
    if reading.drifts:
        return "drift", "the series drifts, so no precision can be claimed"
    if look.half_width <= goal.target(look.estimate) and not reading.allows(look.sizes):
        return "short_series", "the series is too short to rule out slower swings"
    if reading.problem:
        return "undefined", reading.problem
    if is_unvarying:
        return "no_variation", "the data are constant so far"
    if goal.may_be_zero(look):
        return "may_be_zero", Message(
            "the interval holds 0, and if that is true only `half_width` can be reached"
        )
    return None


def _counted(run: Run, n_units: int) -> int:
    """So many of the rule's units, as `min_n` and `max_n` count them."""
    return n_units * run.settings.block * run.design.count_per_unit

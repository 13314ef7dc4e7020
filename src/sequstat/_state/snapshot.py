"""Saving a run as its settings and rows, and taking it up again by replaying them."""

from .._run.run import Run
from .description import Json, describe, require_same_run
from .file import Batches


def snapshot(run: Run) -> tuple[Json, Batches]:
    stopped = None
    if run.schedule.reason == "max_time":  # the one ending that the rows cannot reproduce
        stopped = {"reason": run.schedule.reason, "sizes": list(run.schedule.current().sizes)}
    description = {
        "settings": describe(run.settings),
        "exhausted": [store.closed for store in run.stores],
        "stopped": stopped,
    }
    return description, [(k, store.since(0, 0)) for k, store in enumerate(run.stores)]


def restore_rows(run: Run, saved: Json, batches: Batches, origin: str) -> None:
    require_same_run(saved["settings"], describe(run.settings), origin)
    for k, batch in batches:
        run.stores[k].extend(batch)


def resume(run: Run, saved: Json, batches: Batches, origin: str) -> None:
    """Bring a new run to the saved state. Under a new half-width or limit, it is open again."""
    restore_rows(run, saved, batches, origin)
    unchanged = describe(run.settings) == saved["settings"]
    for store, closed in zip(run.stores, saved["exhausted"], strict=True):
        store.closed = closed and unchanged
    if unchanged and saved["stopped"]:
        run.schedule.replay_to(tuple(saved["stopped"]["sizes"]), saved["stopped"]["reason"])
    else:
        run.replay()

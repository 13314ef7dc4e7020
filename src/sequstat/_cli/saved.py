"""What a command takes over from a state file: the one that it resumes, or the one that it reads as data."""

from .._files.cells.blocks import SavedRun
from .._state.file import StateFile
from .options import Options


def saved_settings(options: Options) -> Options:
    """The settings of the run that is being resumed, which are empty if there is none."""
    if options.get("state") and (file := StateFile(options["state"])).exists():
        return dict(file.read()[0]["settings"])
    return {}


def require_independent(run: SavedRun, options: Options, cluster: str | None) -> None:
    """Refuse to test the rows of a saved series or of saved clusters, unless the options say to."""
    if run.is_serial and options.get("serial") is None:
        raise ValueError(
            "the saved run was a series, but a test needs independent rows; give --no-serial to take them "
            "as independent"
        )
    if run.cluster is not None and cluster is None:
        raise ValueError(
            "the saved run had clusters, but a test needs independent rows; give --cluster none to take "
            "them as independent"
        )


def keywords_of_run(run: SavedRun, options: Options) -> tuple[Options, list[str]]:
    """The keywords with which a saved run's rows are read, where `options` do not say, and a note on each."""
    keywords: Options = {}
    notes = []
    if run.is_serial and options.get("serial") is None:
        keywords["serial"] = True
        notes.append("the saved run was a series, and is read as one; --no-serial takes it as independent")
    if run.has_gaps and options.get("nan_policy") is None:
        keywords["nan_policy"] = "omit"
        notes.append("rows with a missing value or a failed call are omitted, as they were in the saved run")
    return keywords, notes

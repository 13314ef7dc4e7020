"""Progress bars that suit a terminal or a notebook."""

import warnings
from typing import Any


def progress_bar(**options: object) -> Any:
    """A bar of tqdm that disappears at its end. In Jupyter without ipywidgets it is plain text."""
    from tqdm import TqdmWarning

    with warnings.catch_warnings(action="ignore", category=TqdmWarning):  # It would ask for ipywidgets.
        from tqdm.auto import tqdm

    return tqdm(leave=False, **options)

"""Helpers that know nothing of data: checks of arguments, messages, printing and compilation."""

from .calls import parse_call
from .compiling import F, jit, jit_early
from .deferred import Axes, pd
from .errors import add_note, context_manager
from .messages import Message, Notice, SequstatWarning, Wording, message_of, quietly, warn, worded
from .naming import Naming, as_words, list_title, short_names, under_names
from .printing import (
    Grid,
    Lines,
    as_html,
    as_text,
    closing_lines,
    estimate_lines,
    grid_lines,
    quoted,
    sample_lines,
    sample_name,
    show,
    show_interval,
    show_level,
    show_rough_level,
    show_sizes,
    title_of,
)
from .progress_bars import progress_bar
from .r_interrupts import hearing_ctrl_c, interruptible
from .r_session import call_r
from .results import UNLISTED, Result, plain
from .search import first_true
from .shared_work import shared, sharing
from .sorting import dense_ranks, for_each_column, has_ties, sort_columns, sort_with_order, sorted_columns
from .types import Flags, Floats, Ints, Names, Samples, Seed, Sizes, V, Value
from .version import __version__

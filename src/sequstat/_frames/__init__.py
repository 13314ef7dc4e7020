"""Dividing a table's rows into samples, pairs and by-groups, for Python, the shell and R alike.

A front end gives the values as `Labelled` rows, and each column of labels as a `Key`. It gets a `Division`,
which knows nothing of statistics and may hold any number of named samples.
"""

from .division import Division, Keys
from .each import estimate_each
from .estimates import Estimates
from .groups import NO_GROUP, Groups
from .keys import Key
from .named import Columns, FrameOptions, as_list, divide_frame, find_column, in_samples
from .pairing import Partners
from .request import Chosen, checked_pairing, choose

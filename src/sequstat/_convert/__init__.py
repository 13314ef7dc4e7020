"""Whatever the caller passes becomes a labelled array of floats here, and nowhere else."""

from .arrays import as_floats, convert, convert_columns
from .classes import WhichClasses, class_name, code_of, is_code, reading_classes, texts_in
from .clusters import (
    InClusters,
    as_labels,
    listed_clusters,
    stacked,
    with_clusters,
    without_labels,
)
from .columns import Column, as_columns, as_rows, count_if_binary, is_binary, is_outside, select, with_slack
from .copies import detached
from .frames import Frame, as_frame, is_pandas, is_pandas_frame, row_names
from .labelled import (
    Batch,
    Labelled,
    joint_unit,
    moved_name,
    require_aligned,
    require_same_unit,
    shown_unit,
    unit_of_columns,
)
from .numbering import NO_LABEL, is_missing_label
from .outcomes import SEVERAL_ATTEMPTS, Outcome, as_outcome
from .pairs import paired_differences
from .r_values import from_r, is_r_type, labels_in_r_frame, r_kernel, r_source

"""Built-in kernels, and functions of them.

A name such as ``"auc"`` is enough for most calls. Use these functions to point a kernel at chosen
`samples` (counted from 0) or `columns` (positions, or a frame's names).

>>> import sequstat as su
>>> control, low, high = [1, 2, 3, 6], [2, 4, 6], [5, 7, 12]
>>> contrasts = [su.kernels.mean_difference(samples=(k, 0)) for k in (1, 2)]
>>> su.estimate(contrasts, control, low, high).estimate
array([1., 5.])
"""

from ._catalog.contrasts import difference, ratio
from ._kernels.built_in.classifiers import accuracy, f1, macro_f1, precision, recall
from ._kernels.built_in.factories import (
    auc,
    c_index,
    circular_kendall,
    cohens_d,
    concordance,
    covariance,
    cv,
    determinant,
    fisher_lee,
    geometric_mean,
    gini,
    gini_index,
    goodman_kruskal_gamma,
    kendall,
    kendall_b,
    mean,
    mean_difference,
    mean_ratio,
    pearson,
    product,
    proportion,
    quantile,
    ratio_of_totals,
    sd,
    signed_rank,
    slope,
    somers_d,
    spearman,
    variance,
)

__all__ = [
    "accuracy",
    "auc",
    "c_index",
    "circular_kendall",
    "cohens_d",
    "concordance",
    "covariance",
    "cv",
    "determinant",
    "difference",
    "f1",
    "fisher_lee",
    "geometric_mean",
    "gini",
    "gini_index",
    "goodman_kruskal_gamma",
    "kendall",
    "kendall_b",
    "macro_f1",
    "mean",
    "mean_difference",
    "mean_ratio",
    "pearson",
    "precision",
    "product",
    "proportion",
    "quantile",
    "ratio",
    "ratio_of_totals",
    "recall",
    "sd",
    "signed_rank",
    "slope",
    "somers_d",
    "spearman",
    "variance",
]

"""The built-in statistics.

A name such as ``"auc"`` is enough for most calls. The function of the same name makes the statistic with
options, such as the `samples` (counted from 0) or the `columns` (by position or by name) that it is to read.
Here two doses are each compared with one control:

>>> import sequstat as su
>>> control, low, high = [1, 2, 3, 6], [2, 4, 6], [5, 7, 12]
>>> contrasts = [su.kernels.mean_difference(samples=(k, 0)) for k in (1, 2)]
>>> su.estimate(contrasts, control, low, high).estimate
array([1., 5.])
"""

from ._catalog.contrasts import difference, ratio
from ._kernels.built_in.factories import (
    accuracy,
    auc,
    c_index,
    circular_kendall,
    cohens_d,
    concordance,
    covariance,
    cv,
    determinant,
    f1,
    fisher_lee,
    geometric_mean,
    gini,
    gini_index,
    goodman_kruskal_gamma,
    kendall,
    kendall_b,
    macro_f1,
    mean,
    mean_difference,
    mean_ratio,
    pearson,
    precision,
    product,
    proportion,
    quantile,
    ratio_of_totals,
    recall,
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

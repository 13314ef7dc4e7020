"""Built-in kernels, and functions of them.

A name such as ``"auc"`` is enough for most calls. Use these functions to point a kernel at chosen
`samples` (counted from 0) or `columns` (positions, or a frame's names).

>>> import sequstat as su
>>> control, low, high = [1, 2, 3, 6], [2, 4, 6], [5, 7, 12]
>>> contrasts = [su.kernels.mean_difference(samples=(k, 0)) for k in (1, 2)]
>>> su.estimate(contrasts, control, low, high).estimate
array([1., 5.])
"""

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
    sd,
    signed_rank,
    slope,
    somers_d,
    spearman,
    variance,
)

__all__ = [
    "auc",
    "c_index",
    "circular_kendall",
    "cohens_d",
    "concordance",
    "covariance",
    "cv",
    "determinant",
    "fisher_lee",
    "gini",
    "gini_index",
    "goodman_kruskal_gamma",
    "kendall",
    "kendall_b",
    "mean",
    "mean_difference",
    "mean_ratio",
    "pearson",
    "product",
    "proportion",
    "quantile",
    "sd",
    "signed_rank",
    "slope",
    "somers_d",
    "spearman",
    "variance",
]

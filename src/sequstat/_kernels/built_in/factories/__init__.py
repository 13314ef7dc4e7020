"""The functions that make the built-in statistics, with a file for each topic.

`sequstat.kernels` exports them. Importing this package registers their names in `BY_NAME`.
"""

from .averages import geometric_mean, mean, product, proportion, quantile, ratio_of_totals, signed_rank
from .classifiers import accuracy, f1, macro_f1, precision, recall
from .directions import circular_kendall, determinant, fisher_lee
from .linear_association import covariance, pearson, slope
from .rank_association import (
    c_index,
    concordance,
    goodman_kruskal_gamma,
    kendall,
    kendall_b,
    somers_d,
    spearman,
)
from .spread import cv, gini, gini_index, sd, variance
from .two_samples import auc, cohens_d, mean_difference, mean_ratio

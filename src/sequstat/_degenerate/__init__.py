"""Hypothesis tests for degenerate kernels: Ho and Shieh's (2006) two-stage test, and two rivals to it.

Let σ²_c be the covariance of two terms that have c rows in common. A kernel is degenerate of order d if σ²_1
to σ²_d are 0 and σ²_(d+1) is not. Its U-statistic is then not asymptotically normal, so the usual test fails.

These files use the paper's letters. The kernel has the mean θ, the degree k and the degeneracy d. The n rows
are divided into m blocks of about l rows. The statistic T has the order t, and its null law has the scale v.
"""

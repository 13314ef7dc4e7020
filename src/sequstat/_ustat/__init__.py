"""U-statistics and smooth functions of them: their estimates, components, intervals and warnings.

A term is the kernel's value at one choice of rows. A row's W-statistic is the degree times the mean of the
terms that hold that row. Centred, the W-statistics are called components or deviations, and every standard
error is made from them.
"""

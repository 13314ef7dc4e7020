"""The default rule stops where the formula and the looks of docs/calibration.md say."""

import numpy as np
from naive import default_half_width as half_width

import sequstat as su


def test_the_default_rule_is_its_documented_formula(rng):
    x = rng.exponential(size=5000)

    def naive_n(d, start=50):
        if half_width(x[:start], start) <= d:
            return start
        end, step = int(np.ceil(1.5 * start)), int(start**0.75 / 10)
        checks = (
            n
            for n in range(start + step, end, step)
            if max(half_width(x[:start], n), half_width(x[:n], n)) <= d
        )
        return next(checks, None) or naive_n(d, end)

    widths = np.geomspace(0.04, 0.6, 25)
    assert [su.sample_until("mean", x, half_width=d).n for d in widths] == [naive_n(d) for d in widths]

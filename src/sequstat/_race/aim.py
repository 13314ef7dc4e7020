"""What a race is to find: which way is better, and how near the best is near enough."""

import math
from typing import NamedTuple

from .._base import Message, checks, show
from .._convert import as_floats
from .._run.aims import is_duration


class Aim(NamedTuple):
    """The direction and the tolerance of a race.

    A challenger is compared with the leader by a "contrast", which is larger the better the challenger is. It
    is their difference, or with a relative tolerance their ratio, in whichever order makes that so.
    """

    tolerance: float
    is_relative: bool
    minimize: bool
    #: If this is False, all that are not out keep up with the leader, and none can be added later.
    lets_rest: bool = True

    @classmethod
    def checked(cls, absolute: object, relative: object, minimize: object) -> "Aim":
        if (absolute is None) == (relative is None):
            raise ValueError(
                Message(
                    "give either `tolerance=` or `relative_tolerance=`: how far from the best is near enough"
                )
            )
        name, given = ("tolerance", absolute) if relative is None else ("relative_tolerance", relative)
        if relative is None and is_duration(given):
            given = float(as_floats(given, name))
        value = checks.finite(name, given)
        if not 0 <= value < (math.inf if relative is None else 1):
            allowed = "0 or more" if relative is None else "at least 0 and below 1, such as 0.05 for 5%"
            raise ValueError(
                Message("`{name}` must be {allowed}, got {value}", name=name, allowed=allowed, value=value)
            )
        return cls(value, relative is not None, checks.flag("minimize", minimize))

    @property
    def kind(self) -> str:
        return "ratio" if self.is_relative else "difference"

    @property
    def neutral(self) -> float:
        """The contrast of two equal candidates."""
        return float(self.is_relative)

    @property
    def limit(self) -> float:
        """The largest contrast at which the leader is still within the tolerance of the challenger."""
        if not self.is_relative:
            return self.tolerance
        return 1 + self.tolerance if self.minimize else 1 / (1 - self.tolerance)

    def in_order(self, challenger: int, leader: int) -> tuple[int, int]:
        """The first and the second sample of their contrast."""
        return (leader, challenger) if self.minimize else (challenger, leader)

    def as_difference(self, contrast: float) -> float:
        """The challenger's value less the leader's. If the tolerance is relative, it is a share of that."""
        if not self.minimize:
            return contrast - self.neutral
        if not self.is_relative:
            return 0.0 - contrast
        return math.inf if contrast <= 0 else 1 / contrast - 1

    def in_words(self) -> str:
        return f"{100 * self.tolerance:.6g}%" if self.is_relative else show(self.tolerance)

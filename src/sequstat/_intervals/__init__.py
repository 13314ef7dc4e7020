"""Fixed-sample intervals that keep their level in small samples. docs/calibration.md explains them."""

from .counts import FunctionOfCounts, OneCount, TwoCounts
from .evidence import Evidence, KernelFit, SortedSample
from .jackknife import Jackknife, rule_of_three
from .order import FromOrder, OrderStatistics
from .order_function import FunctionOfQuantiles
from .parts import ErrorPart, Pooled, parts_of, pool_parts
from .protocol import ALTERNATIVES, UNBOUNDED, Coverage, Interval, Point

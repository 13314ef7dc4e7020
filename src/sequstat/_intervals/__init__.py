"""Fixed-sample intervals that keep their level in small samples. docs/calibration.md explains them."""

from .counts import FunctionOfCounts, OneCount, TwoCounts
from .evidence import ErrorPart, Evidence, KernelFit, Pooled, SortedSample, parts_of, pool_parts
from .jackknife import Jackknife, rule_of_three
from .order import FromOrder, OrderStatistics
from .order_function import FunctionOfQuantiles
from .protocol import ALTERNATIVES, UNBOUNDED, Coverage, Interval, Point

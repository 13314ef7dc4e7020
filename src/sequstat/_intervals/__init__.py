"""Fixed-sample intervals that keep their level in small samples. docs/calibration.md explains them."""

from .counts import Count, FunctionOfCounts, OneCount, TwoCounts
from .ellipsoid import Ellipsoid
from .evidence import ErrorPart, Evidence, KernelFit, Pooled, SortedSample, parts_of, pool_parts
from .jackknife import Jackknife
from .order import COARSE, FromOrder, OrderStatistics
from .order_function import FunctionOfQuantiles
from .protocol import ALTERNATIVES, UNBOUNDED, Coverage, Interval, Point
from .unmet import UnmetKinds, UnmetRows, rule_of_three, unmet_share

"""What every statistic offers, so that rules, runs and state files need not know which they hold."""

from .look import COARSE, Look, Reading, census, no_estimate, undefined
from .options import METHODS, FixedOptions, fixed_options
from .precision import Precision
from .protocol import Estimated, Margin, Statistic
from .region import FLAT_WARNING, Region, is_flat
from .threshold import Threshold, WhichThreshold

"""What every statistic offers, so that rules, runs and state files need not know which they hold."""

from .alone import Alone, each_alone, named_warnings
from .joint import JOINT, checked_joint, own_levels, shared_level
from .look import Gate, Look, Reading, census, no_estimate, undefined
from .precision import NO_TARGET, ONLY_THRESHOLDS, Precision
from .protocol import METHODS, Estimated, FixedOptions, Margin, Statistic, fixed_options
from .region import FLAT_WARNING, Region, is_flat
from .result import StatisticsResult, naming_fields, neutrals_of
from .threshold import Threshold, WhichThreshold

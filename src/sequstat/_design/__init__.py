"""How the rows were drawn, and what that means for the standard error. design.py is the place to start."""

from .chains import Chains
from .design import BEYOND_PAIRING, Design, DesignOptions, Grouping, make_design
from .finite import PopulationSize
from .long_run import MOST_POINTS
from .result import DesignedResult, design_fields, fixed_fields
from .series import DRIFT_WARNING
from .streams import Streams
from .summary import LEAST_KURTOSIS, Scaling, Summary, from_covariances, from_deviations
from .units import Units, members_of

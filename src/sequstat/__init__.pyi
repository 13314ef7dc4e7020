# The public names. __init__.py reads this file, and imports each at its first use.

from . import kernels, rules
from ._base.messages import SequstatWarning
from ._base.r_session import r_file
from ._catalog.function_of import function_of
from ._degenerate.laws import HermiteLaw
from ._degenerate.result import HypothesisTest
from ._degenerate.rivals import incomplete_test, independence_test
from ._degenerate.two_stage import two_stage_test
from ._estimate import estimate, hodges_lehmann, median
from ._files.table import read_table
from ._frames.estimates import Estimates
from ._kernels.compiler.decorator import kernel
from ._kernels.protocol.kernel import Kernel
from ._r.verify import verify_with_r
from ._race.result import Race
from ._race.select_best import select_best
from ._ranks.fit import RankEstimate
from ._run.result import SequentialResult
from ._sequential.monitor import Monitor
from ._sequential.sample_until import sample_until
from ._simulation.simulate import simulate
from ._simulation.study import Study
from ._sources.function import source
from ._statistic.region import Region
from ._timing.comparison import Comparison
from ._timing.functions import compare
from ._ustat.estimate import Estimate

__version__: str

__all__ = [
    "Comparison",
    "Estimate",
    "Estimates",
    "HermiteLaw",
    "HypothesisTest",
    "Kernel",
    "Monitor",
    "Race",
    "RankEstimate",
    "Region",
    "SequentialResult",
    "SequstatWarning",
    "Study",
    "compare",
    "estimate",
    "function_of",
    "hodges_lehmann",
    "incomplete_test",
    "independence_test",
    "kernel",
    "kernels",
    "median",
    "r_file",
    "read_table",
    "rules",
    "sample_until",
    "select_best",
    "simulate",
    "source",
    "two_stage_test",
    "verify_with_r",
]

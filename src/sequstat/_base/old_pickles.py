"""The names that released pickles use for what has since moved.

A pickle names the module of each class and function in it, and the fields of each result. So whoever moves
or renames one adds a line here, and whoever adds a field gives it a default. See tests/released/.
"""

import importlib.machinery
import importlib.util
import pkgutil
import sys

#: The private fields of results, by their old names.
RENAMED_FIELDS = {"_leverage": "_max_deviation", "_reach": "_half_widths", "_skimmed": "_passed"}

#: Old places and new ones, within the package. A place with no module is the package's top.
_MOVED = {
    "_kernels.functions:function_of": ":function_of",
    "_kernels.user:kernel": ":kernel",
    "_r.session:r_file": ":r_file",
    "_ranks.estimate:hodges_lehmann": ":hodges_lehmann",
    "_ranks.estimate:median": ":median",
    "_sequential.calibrated:Anytime": "rules:Anytime",
    "_sequential.calibrated:Calibrated": "rules:Calibrated",
    "_sequential.engine:Look": "_run.trace:TraceRow",
    "_sequential.rank_rules:Geertsema": "rules:Geertsema",
    "_sequential.rank_rules:SrivastavaSen": "rules:SrivastavaSen",
    "_sequential.result:SequentialResult": ":SequentialResult",
    "_sequential.sproule:Sproule": "rules:Sproule",
    "_sequential.williams_sen:WilliamsSen": "rules:WilliamsSen",
    "_tests.laws:HermiteLaw": ":HermiteLaw",
    "_tests.laws:PermutationLaw": "_degenerate.laws:PermutationLaw",
    "_tests.result:HypothesisTest": ":HypothesisTest",
    "_tests.rivals:incomplete_test": ":incomplete_test",
    "_tests.rivals:independence_test": ":independence_test",
    "_tests.two_stage:two_stage_test": ":two_stage_test",
    "_ustat.region:Region": ":Region",
}


def register_old_names() -> None:
    """Put each where `pickle` will look for it. Call it once the whole package is imported."""
    for old, new in _MOVED.items():
        module, name = f"sequstat.{old}".split(":")
        for needed in (module.rpartition(".")[0], module):
            if needed not in sys.modules:  # it is gone, so an empty one stands in
                spec = importlib.machinery.ModuleSpec(needed, None)
                sys.modules[needed] = importlib.util.module_from_spec(spec)
        moved = pkgutil.resolve_name(f"sequstat.{new}".replace(".:", ":"))
        setattr(sys.modules[module], name, moved)

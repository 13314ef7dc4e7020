"""The names that released pickles use for what has since moved.

A pickle names the module of each class and function in it, and the fields of each result. So whoever moves
or renames one adds a line here, and whoever adds a field gives it a default. See tests/released/.
"""

import functools
import importlib
import pkgutil
import sys
import types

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
#: The old places that are modules today too.
_STILL_THERE = {"_kernels.functions", "_kernels.user", "_ranks.estimate"}


def register_old_names() -> None:
    """Let `pickle` find each where it will look. Nothing is imported from the new place until then."""
    for place in {old.partition(":")[0] for old in _MOVED}:
        name = f"sequstat.{place}"
        if place in _STILL_THERE:
            module = importlib.import_module(name)
        else:
            module = sys.modules[name] = types.ModuleType(name)
        vars(module)["__getattr__"] = functools.partial(_find, place)
    sys.modules["sequstat._tests"] = types.ModuleType("sequstat._tests")  # a room that is gone


def _find(place: str, name: str) -> object:
    if f"{place}:{name}" not in _MOVED:
        raise AttributeError(f"module 'sequstat.{place}' has no attribute {name!r}")
    return pkgutil.resolve_name(f"sequstat.{_MOVED[f'{place}:{name}']}".replace(".:", ":"))

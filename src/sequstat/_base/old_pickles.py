"""The names that released pickles use for what has since moved.

A pickle names the module of each class in it, and the fields of each result. So whoever moves or renames
one adds a line here, and whoever adds a field gives it a default. tests/released/ holds the pickles.
"""

import pkgutil
import sys
import types

#: The private fields of results, by their old names.
RENAMED_FIELDS = {"_leverage": "_max_deviation", "_reach": "_half_widths", "_skimmed": "_passed"}

#: Each old module, its old names, and where each is now.
_MOVED: dict[str, dict[str, str]] = {
    "_sequential.calibrated": {"Calibrated": "rules:Calibrated", "Anytime": "rules:Anytime"},
    "_sequential.engine": {"Look": "_run.trace:TraceRow"},
    "_sequential.rank_rules": {"SrivastavaSen": "rules:SrivastavaSen", "Geertsema": "rules:Geertsema"},
    "_sequential.result": {"SequentialResult": "_run.result:SequentialResult"},
    "_sequential.sproule": {"Sproule": "rules:Sproule"},
    "_sequential.williams_sen": {"WilliamsSen": "rules:WilliamsSen"},
    "_tests": {},
    "_tests.laws": {
        "HermiteLaw": "_degenerate.laws:HermiteLaw",
        "PermutationLaw": "_degenerate.laws:PermutationLaw",
    },
    "_tests.result": {"HypothesisTest": "_degenerate.result:HypothesisTest"},
    "_ustat.region": {"Region": "_statistic.region:Region"},
}


def register_old_modules() -> None:
    """Put a stand-in for each old module where `pickle` will look for it."""
    for old_module, names in _MOVED.items():
        module = types.ModuleType(f"sequstat.{old_module}")
        for old_name, place in names.items():
            setattr(module, old_name, pkgutil.resolve_name(f"sequstat.{place}"))
        sys.modules[module.__name__] = module

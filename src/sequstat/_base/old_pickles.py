"""Opening the pickles of earlier releases, whose classes and functions have since moved.

A pickle names the module of each class and function in it, and the fields of each result. So whoever moves
or renames one adds a line here, and whoever adds a field gives it a default. See tests/released/.
"""

import functools
import pkgutil
import sys
import types

#: The current name of each private field of a result that has been renamed, by its old name.
RENAMED_FIELDS = {"_leverage": "_max_deviation", "_reach": "_half_widths", "_skimmed": "_passed"}

#: The module that holds the contents of each module that is gone. "" stands for the top of the package.
_MOVED_MODULES = {
    "_base.labelled": "_convert.labelled",
    "_kernels.base": "",
    "_kernels.built_in.classifiers": "kernels",
    "_kernels.builtin": "kernels",
    "_kernels.circular": "_kernels.built_in.circular",
    "_kernels.decorator": "",
    "_kernels.function_of": "",
    "_kernels.functions": "_kernels.protocol.function",
    "_kernels.gini": "_kernels.built_in.gini",
    "_kernels.kendall": "_kernels.built_in.kendall",
    "_kernels.layout": "_convert.labelled",
    "_kernels.moments": "_kernels.built_in.moments",
    "_kernels.products": "_kernels.built_in.products",
    "_kernels.quantile": "_kernels.built_in.quantile",
    "_kernels.spearman": "_kernels.built_in.spearman",
    "_kernels.survival": "_kernels.built_in.survival",
    "_kernels.user": "_kernels.compiler.user",
    "_kernels.wilcoxon": "_kernels.built_in.wilcoxon",
    "_r.session": "",
    "_ranks.estimate": "",
    "_ranks.functions": "",
    "_run.outcomes": "_run.run",
    "_run.trace": "_run.schedule",
    "_sequential.calibrated": "rules",
    "_sequential.engine": "_run.schedule",
    "_sequential.rank_rules": "rules",
    "_sequential.result": "",
    "_sequential.sproule": "rules",
    "_sequential.williams_sen": "rules",
    "_tests": "",
    "_tests.laws": "_degenerate.laws",
    "_tests.result": "",
    "_tests.rivals": "",
    "_tests.two_stage": "",
    "_ustat.intervals": "",
    "_ustat.intervals.counts": "_intervals.counts",
    "_ustat.intervals.jackknife": "_intervals.jackknife",
    "_ustat.intervals.order": "_intervals.order",
    "_ustat.intervals.order_function": "_intervals.order_function",
    "_ustat.intervals.protocol": "_intervals.protocol",
    "_ustat.region": "",
}
#: The current place of each class or function that was renamed, or did not go with the rest of its module. A
#: place is written as module:name.
_MOVED_NAMES = {
    "_kernels.functions:function_of": ":function_of",
    "_kernels.functions:_rebuild": "_kernels.built_in.functions:_rebuild",
    "_kernels.user:kernel": ":kernel",
    "_run.outcomes:Outcome": "_convert.outcomes:Outcome",
    "_sequential.engine:Look": "_run.schedule:TraceRow",
    "_ustat.intervals.counts:Difference": "_intervals.counts:TwoCounts",
    "_ustat.intervals.counts:Proportion": "_intervals.counts:OneCount",
}


def register_old_names() -> None:
    """Put a stand-in for each old module where `pickle` will look for it.

    A stand-in imports nothing until it is asked for a name.
    """
    for old in _MOVED_MODULES:
        stand_in = types.ModuleType(f"sequstat.{old}")
        vars(stand_in)["__getattr__"] = functools.partial(_find, old)
        sys.modules[stand_in.__name__] = stand_in


def _find(old: str, name: str) -> object:
    """The class or function that had this name in the module `old`."""
    if name.startswith("__"):  # Python's own tools ask every module for such names as __file__.
        raise AttributeError(name)
    place = _MOVED_NAMES.get(f"{old}:{name}", f"{_MOVED_MODULES[old]}:{name}")
    return pkgutil.resolve_name(f"sequstat.{place}".replace(".:", ":"))

"""These fixtures and Hypothesis profiles are shared by all the tests."""

import json
import os
import types
import warnings

import numpy as np
import pytest
from hypothesis import HealthCheck, settings

os.environ.setdefault("MPLBACKEND", "Agg")

quiet = {"deadline": None, "suppress_health_check": list(HealthCheck)}
settings.register_profile("ci", max_examples=40, derandomize=True, **quiet)
settings.register_profile("thorough", max_examples=1000, **quiet)
settings.load_profile(os.environ.get("HYPOTHESIS_PROFILE", "ci"))


@pytest.fixture
def rng():
    return np.random.default_rng(0)


@pytest.fixture(params=["compiled", "interpreted"])
def both_ways(request):
    """Run a test with compiled loops, and again with interpreted ones, whose indices Python checks."""
    from sequstat._base import compiling

    with pytest.MonkeyPatch.context() as patch:
        way = compiling._Loop.interpret if request.param == "interpreted" else compiling._Loop.run_compiled
        patch.setattr(compiling._Loop, "__call__", way)
        yield


@pytest.fixture
def cli(capsys):
    """cli("estimate", "mean", path) runs the command line in this process."""
    from sequstat._cli import main

    def run(*words):
        with pytest.raises(SystemExit) as stop, warnings.catch_warnings(action="always"):
            main([str(word) for word in words])
        out, err = capsys.readouterr()
        fields = json.loads(out) if "--json" in words and out else None
        return types.SimpleNamespace(status=stop.value.code, out=out, err=err, json=fields)

    return run

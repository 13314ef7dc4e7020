"""What a24c482 computed is computed still, and what it saved opens whole. See record.py."""

import dataclasses
import json
import pickle
import pickletools
import subprocess
import sys
import zipfile
from pathlib import Path

import pytest
import released_cases as cases
from matplotlib import pyplot
from released_cases import assert_holds

import sequstat as su

pytestmark = pytest.mark.filterwarnings("ignore::sequstat.SequstatWarning")
RELEASE = zipfile.ZipFile(Path(__file__).with_name("a24c482.zip"))
EXPECTED = json.loads(RELEASE.read("expected.json"))


@pytest.mark.parametrize("name", cases.RESULTS)
def test_the_same_call_gives_the_same_result(name):
    assert_holds(cases.contents(cases.RESULTS[name]()), EXPECTED[name])


@pytest.mark.parametrize("name", cases.RESULTS)
def test_a_pickled_result_opens_whole(name):
    result = pickle.loads(RELEASE.read(f"results/{name}.pickle"))
    assert_holds(cases.contents(result), EXPECTED[name])
    assert [field.name for field in dataclasses.fields(result) if not hasattr(result, field.name)] == []
    assert str(pickle.loads(pickle.dumps(result))) == str(result)


@pytest.mark.parametrize(
    "name", ["estimate_auc", "paired", "region", "run_contrasts", "run_sproule_mean", "independence", "study"]
)
def test_a_pickled_result_can_be_drawn(name):
    axes = pickle.loads(RELEASE.read(f"results/{name}.pickle")).plot()
    assert axes.has_data()
    pyplot.close("all")


def test_a_pickled_null_law():
    assert pickle.loads(RELEASE.read("law.pickle")) == su.HermiteLaw(2, 1.5)


@pytest.mark.parametrize(
    "place",
    [
        "_estimate estimate",
        "_files.table read_table",
        "_kernels.functions function_of",
        "_kernels.user kernel",
        "_r.session r_file",
        "_r.verify verify_with_r",
        "_ranks.estimate hodges_lehmann",
        "_ranks.estimate median",
        "_sequential.sample_until sample_until",
        "_simulation.simulate simulate",
        "_tests.rivals incomplete_test",
        "_tests.rivals independence_test",
        "_tests.two_stage two_stage_test",
    ],
)
def test_a_pickled_function(place):
    module, name = place.split()
    assert pickle.loads(f"csequstat.{module}\n{name}\n.".encode()) is getattr(su, name)


def open_saved(member, tmp_path):
    if member.endswith(".pickle"):
        return pickle.loads(RELEASE.read(member))
    name = Path(member).stem
    code = {"statistic": cases.RUNS[name][0]} if name in cases.OWN_CODE else {}
    return su.Monitor.load(RELEASE.extract(member, tmp_path), **code)


@pytest.mark.parametrize("member", [m for m in RELEASE.namelist() if m.startswith(("paused/", "finished/"))])
def test_a_saved_monitor_opens_where_it_was_and_ends_as_it_did(member, tmp_path):
    stage, name = Path(member).parent.name, Path(member).stem
    monitor = open_saved(member, tmp_path)
    assert_holds(cases.contents(monitor.result()), EXPECTED[f"{stage}_{name}"])
    assert_holds(cases.contents(cases.finish(monitor, name).result()), EXPECTED[f"finished_{name}"])


def test_a_run_that_the_clock_ended(tmp_path):
    assert_holds(cases.contents(open_saved("timed_out.state", tmp_path).result()), EXPECTED["timed_out"])


def test_a_shuffled_run_goes_on_in_its_order(tmp_path):
    state = RELEASE.extract("shuffled.state", tmp_path)
    run = su.sample_until("mean", cases.X, half_width=0.1, shuffle=True, state=state)
    assert_holds(cases.contents(run), EXPECTED["run_shuffled"])


def test_each_pickled_module_resolves_as_the_first_import_of_a_process():
    strings = {
        argument
        for member in RELEASE.namelist()
        if member.endswith(".pickle")
        for _, argument, _ in pickletools.genops(RELEASE.read(member))
        if isinstance(argument, str)
    }
    modules = sorted(text for text in strings if text.startswith("sequstat."))
    script = (
        "import sys\n"
        "for module in sys.argv[1:]:\n"
        "    for name in [name for name in sys.modules if name.startswith('sequstat')]:\n"
        "        del sys.modules[name]\n"
        "    __import__(module)\n"
        "    print(module)"
    )
    assert "sequstat._tests.result" in modules
    assert subprocess.check_output([sys.executable, "-c", script, *modules], text=True).split() == modules

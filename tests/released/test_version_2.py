"""What d3a1611 computed is computed still, and what it saved opens whole. See record.py."""

import dataclasses
import json
import pickle
import zipfile
from pathlib import Path

import pytest
import version_2_cases as cases
from corrections import corrected
from matplotlib import pyplot
from released_cases import assert_holds
from version_2_sweeps import SWEEPS

import sequstat as su

pytestmark = pytest.mark.filterwarnings("ignore::sequstat.SequstatWarning")
RELEASE = zipfile.ZipFile(Path(__file__).with_name("d3a1611.zip"))
EXPECTED = json.loads(RELEASE.read("expected.json"))
EXPECTED_SWEEPS = json.loads(RELEASE.read("sweeps.json"))
PICKLED_RESULTS = [Path(member).stem for member in RELEASE.namelist() if member.startswith("results/")]


def unpickled(member):
    return pickle.loads(RELEASE.read(f"{member}.pickle"))


def records(state_file):
    """The lines of a state file, without what has been added since: names, items and `on_failure`.

    The rows' bytes are left out too, since their last digit may depend on the processor.
    """
    header, description, *rest = map(json.loads, state_file.splitlines())
    for function in description.get("functions", {}).values():
        function |= {"name": None, "saves_items": None, "on_failure": None}
    return [header["version"], description, *(line | {"data": None, "item": None} for line in rest)]


@pytest.mark.parametrize("name", cases.RESULTS)
def test_the_same_call_gives_the_same_result(name):
    assert_holds(cases.contents(cases.RESULTS[name]()), corrected(name, EXPECTED[name]))


@pytest.mark.parametrize("name", SWEEPS)
def test_a_sweep_of_problems_gives_the_same_figures(name):
    assert_holds(SWEEPS[name](), corrected(name, EXPECTED_SWEEPS[name]))


@pytest.mark.parametrize("name", PICKLED_RESULTS)
def test_a_pickled_result_opens_whole(name):
    result = unpickled(f"results/{name}")
    assert_holds(cases.contents(result), EXPECTED[name])
    assert [field.name for field in dataclasses.fields(result) if not hasattr(result, field.name)] == []
    assert str(pickle.loads(pickle.dumps(result))) == str(result)


@pytest.mark.parametrize("name", ["finished_within", "paused_listed", "finished_targets", "plan"])
def test_a_pickled_result_can_be_drawn(name):
    assert unpickled(f"results/{name}").plot().has_data()
    pyplot.close("all")


@pytest.mark.parametrize("stage", ["paused", "finished"])
@pytest.mark.parametrize("name", cases.SAVED_RUNS)
def test_a_state_file_opens_where_it_was_and_ends_as_it_did(name, stage, tmp_path):
    state = RELEASE.extract(f"{stage}/{name}.state", tmp_path)
    loaded, finished = f"loaded_{stage}_{name}", f"finished_{name}"
    assert_holds(cases.contents(su.Monitor.load(state).result()), corrected(loaded, EXPECTED[loaded]))
    resumed = cases.saved_run(name, state=state)
    assert_holds(cases.contents(resumed), corrected(finished, EXPECTED[finished]))
    assert resumed.n_resumed >= EXPECTED[f"{stage}_{name}"]["n"]


@pytest.mark.parametrize("name", cases.SAVED_RUNS)
def test_a_run_still_writes_the_same_state_file(name, tmp_path):
    cases.saved_run(name, state=tmp_path / "run", max_n=cases.PAUSE)
    assert records((tmp_path / "run").read_bytes()) == records(RELEASE.read(f"paused/{name}.state"))


@pytest.mark.parametrize("name", cases.MONITORS)
def test_a_pickled_monitor_opens_where_it_was(name):
    assert_holds(cases.contents(unpickled(f"monitors/{name}").result()), EXPECTED[f"monitor_{name}"])


@pytest.mark.parametrize("name", cases.KERNELS)
def test_a_pickled_statistic_gives_what_it_gave(name):
    result = cases.of_kernel(unpickled(f"kernels/{name}"), name)
    assert_holds(cases.contents(result), EXPECTED[f"kernel_{name}"])


def test_a_pickled_source_makes_the_same_calls():
    statistic, _, options = cases.SAVED_RUNS["seeds"]
    run = su.sample_until(statistic, unpickled("source"), **options)
    assert_holds(cases.contents(run), EXPECTED["finished_seeds"])


def test_each_pickled_public_name_is_todays():
    modules = {"sequstat": su, "kernels": su.kernels, "rules": su.rules}
    public = unpickled("public_names")
    assert public == {(module, name): getattr(modules[module], name) for module, name in public}


def test_no_correction_changes_a_size_or_an_estimate():
    for name, recorded in EXPECTED.items():
        for key in {"n", "sizes", "estimate"} & set(recorded):
            assert_holds(corrected(name, recorded)[key], recorded[key])

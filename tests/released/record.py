"""Record a release's results, pickles and state files: python tests/released/record.py COMMIT.

Run it with that release installed. A recording is never changed afterwards.
"""

import json
import pickle
import sys
import tempfile
import time
import warnings
import zipfile
from pathlib import Path

import released_cases as cases

import sequstat as su


def version_1(scratch):
    """The name and bytes of each file of a24c482."""
    expected = {}
    for name, call in cases.RESULTS.items():
        result = call()
        expected[name] = cases.contents(result)
        yield f"results/{name}.pickle", pickle.dumps(result)
    for name in cases.RUNS:
        for stage in ("paused", "finished"):
            monitor = cases.monitor(name, finished=stage == "finished")
            expected[f"{stage}_{name}"] = cases.contents(monitor.result())
            monitor.save(scratch / "saved")
            yield f"{stage}/{name}.state", (scratch / "saved").read_bytes()
            if name != "own_function":  # a closure, which pickle never took
                yield f"{stage}/{name}.pickle", pickle.dumps(monitor)

    su.sample_until("mean", cases.X, half_width=0.2, shuffle=True, rng=1, state=scratch / "shuffled")
    yield "shuffled.state", (scratch / "shuffled").read_bytes()

    timed = su.Monitor("mean", half_width=0.01, max_time=1).update(cases.X[:70])
    time.sleep(1)
    expected["timed_out"] = cases.contents(timed.update(cases.X[70:80]).result())
    timed.save(scratch / "saved")
    yield "timed_out.state", (scratch / "saved").read_bytes()

    yield "law.pickle", pickle.dumps(su.HermiteLaw(2, 1.5))
    yield "expected.json", json.dumps(expected, indent=1)


def version_2(scratch):
    """The name and bytes of each file of d3a1611."""
    import version_2_cases as cases
    from version_2_sweeps import SWEEPS

    expected = {}
    for name, call in cases.RESULTS.items():
        result = call()
        expected[name] = cases.contents(result)
        yield f"results/{name}.pickle", pickle.dumps(result)
    for name in cases.SAVED_RUNS:
        for stage, limit in {"paused": {"max_n": cases.PAUSE}, "finished": {}}.items():
            state = scratch / f"{stage}_{name}"
            result = cases.saved_run(name, state=state, **limit)
            expected[f"{stage}_{name}"] = cases.contents(result)
            expected[f"loaded_{stage}_{name}"] = cases.contents(su.Monitor.load(state).result())
            yield f"{stage}/{name}.state", state.read_bytes()
            yield f"results/{stage}_{name}.pickle", pickle.dumps(result)
    for name, make in cases.MONITORS.items():
        expected[f"monitor_{name}"] = cases.contents(make().result())
        yield f"monitors/{name}.pickle", pickle.dumps(make())
    for name, (statistic, _) in cases.KERNELS.items():
        expected[f"kernel_{name}"] = cases.contents(cases.of_kernel(statistic, name))
        yield f"kernels/{name}.pickle", pickle.dumps(statistic)

    yield "source.pickle", pickle.dumps(cases.SAVED_RUNS["seeds"][1][0])
    names = {"sequstat": su, "kernels": su.kernels, "rules": su.rules}
    public = {
        (module, name): value
        for module in names
        for name in names[module].__all__
        if callable(value := getattr(names[module], name))
    }
    yield "public_names.pickle", pickle.dumps(public)
    yield "expected.json", json.dumps(expected)
    yield "sweeps.json", json.dumps({name: sweep() for name, sweep in SWEEPS.items()})


RECORDINGS = {"a24c482": version_1, "d3a1611": version_2}

if __name__ == "__main__":
    warnings.simplefilter("ignore", su.SequstatWarning)
    path = Path(__file__).with_name(f"{sys.argv[1]}.zip")
    with tempfile.TemporaryDirectory() as folder, zipfile.ZipFile(path, "x", zipfile.ZIP_DEFLATED) as archive:
        for name, content in RECORDINGS[sys.argv[1]](Path(folder)):
            archive.writestr(name, content)

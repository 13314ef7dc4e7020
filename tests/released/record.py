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


def recording(scratch):
    """The name and bytes of each file."""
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


if __name__ == "__main__":
    warnings.simplefilter("ignore", su.SequstatWarning)
    path = Path(__file__).with_name(f"{sys.argv[1]}.zip")
    with tempfile.TemporaryDirectory() as folder, zipfile.ZipFile(path, "x", zipfile.ZIP_DEFLATED) as archive:
        for name, content in recording(Path(folder)):
            archive.writestr(name, content)

"""The figures of d3a1611 that were wrong, and their right values.

A recording is never changed. So corrections.json holds each field, or each problem of a sweep, that must
differ from it. Run this file to write that again, after adding a reason below for any new correction.
"""

import functools
import json
import re
import warnings
import zipfile
from pathlib import Path

from released_cases import assert_holds

PATH = Path(__file__).with_name("corrections.json")
#: The recorded results that may differ, as patterns of their names, each with the reason.
REASONS = {
    "estimate_odds_ratio_.*": "An odds ratio of few rows bends strongly, so its upper end was too low.",
    "run_odds_ratio_.*": "Its trace has a wider interval at the first looks, for the same reason.",
    "(loaded_(paused|finished)|finished)_within": "At the first look, the ratio's denominator may be near 0.",
    "fixed_samples-.*": "A cv or mean_ratio whose denominator is near 0 leant less than Fieller's interval.",
    "(fixed_samples|runs|verdicts)-(coarse|rounded)": "A function of quantiles on a grid took part of a "
    "step.",
    "series_runs-sticky": "A run took a stored series as independent, and gave no warning.",
}


@functools.cache
def _saved():
    return json.loads(PATH.read_text())


def corrected(name, recorded):
    """A recorded result or sweep, with its corrections in place."""
    changes = _saved().get(name, {})
    if isinstance(recorded, dict):
        return recorded | changes
    return [changes.get(str(i), figures) for i, figures in enumerate(recorded)]


def _changes(found, recorded):
    """The fields of a result, or the problems of a sweep, that differ from the recorded ones."""
    changes = {}
    for key in recorded if isinstance(recorded, dict) else range(len(recorded)):
        try:
            assert_holds(found[key], recorded[key])
        except AssertionError:
            changes[key] = found[key]
    return changes


def _write(scratch):
    import version_2_cases as cases
    from version_2_sweeps import SWEEPS

    import sequstat as su

    release = zipfile.ZipFile(PATH.with_name("d3a1611.zip"))
    recorded = json.loads(release.read("expected.json")) | json.loads(release.read("sweeps.json"))

    def today(name):
        if name in SWEEPS:
            return SWEEPS[name]()
        if name in cases.RESULTS:
            return cases.contents(cases.RESULTS[name]())
        *loaded, stage, run = name.split("_")
        state = release.extract(f"{stage}/{run}.state", scratch)
        return cases.contents(su.Monitor.load(state).result() if loaded else cases.saved_run(run))

    names = [name for name in recorded if any(re.fullmatch(pattern, name) for pattern in REASONS)]
    found = {name: _changes(today(name), recorded[name]) for name in names}
    lines = [f"{json.dumps(name)}: {json.dumps(changes)}" for name, changes in found.items() if changes]
    PATH.write_text("{\n" + ",\n".join(lines) + "\n}\n")


if __name__ == "__main__":
    import tempfile

    warnings.simplefilter("ignore")
    with tempfile.TemporaryDirectory() as folder:
        _write(folder)

"""The command line takes series, clusters, pairs and finite lists as the library does."""

import io
import sys

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import sequstat as su


@pytest.fixture
def table(rng, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    passages = np.repeat(np.arange(30), 4)
    new = rng.normal(size=30)[passages] + rng.normal(size=120)
    frame = pd.DataFrame({"passage": passages, "new": new, "old": new + rng.normal(size=120)})
    frame.assign(arm=np.tile(["a", "b"], 60)).to_csv("t.csv", index=False)
    return frame


@pytest.mark.filterwarnings("ignore::sequstat.SequstatWarning")
@pytest.mark.parametrize("command", [["estimate"], ["until", "--half-width", 0.01]])
def test_each_option_is_its_keyword(command, table, cli):
    new, old, passage = table["new"], table["old"], table["passage"]
    halves = {"cluster": [passage[::2], passage[1::2]]}
    for words, arguments, options in [
        ("mean --columns new --cluster passage", [new], {"cluster": passage}),
        ("mean --columns new --serial", [new], {"serial": True}),
        ("mean --columns new --population-size 150", [new], {"population_size": 150}),
        ("auc --columns new,old --paired", [new, old], {"paired": True}),
        ("auc --cluster passage", [new, old], {"cluster": passage}),
        ("auc --columns new --group arm --cluster passage", [new[::2], new[1::2]], halves),
        ("mean --columns new,old --paired --cluster passage", [new - old], {"cluster": passage}),
    ]:
        name, *rest = words.split()
        found = cli(command[0], name, "t.csv", *rest, *command[1:], "--json").json
        assert found["std_error"] == approx(su.estimate(name, *arguments, **options).std_error), words


def test_clusters_on_a_stream_must_stand_together(table, cli, monkeypatch):
    def until(rows):
        monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(rows.to_csv(index=False).encode())))
        return cli("until", "auc", "-", "--cluster", "passage", "--half-width", 0.01, "--json")

    expected = su.estimate("auc", table["new"], table["old"], cluster=table["passage"])
    assert until(table).json["std_error"] == approx(expected.std_error)
    assert "comes again at line 122" in until(pd.concat([table, table])).err


def test_each_run_of_a_command_may_be_a_cluster(table, cli):
    words = "until", "mean", "--cluster", "run", "--half-width", 0.01, "--max-n", 4, "--json"
    # The first value is a fraction, since a whole number that looks like a year may be taken for a header.
    found = cli(*words, "--", "sh", "-c", "echo 0.{seed}; echo 1; echo 2").json
    assert found["n"] == 12
    assert found["n_clusters"] == 4


def test_timings_are_a_series_unless_told_otherwise_or_saved_so(table, cli):
    def design(*words):
        timing = "--time", "--half-width", 1e-9, "--max-n", 8, "--json"
        return cli("until", "mean", *timing, *words, "--", "true").json["design"]

    assert design() == "serial"
    assert design("--block-means", 2) == design("--rule", "sproule") == "independent"
    assert design("--no-serial", "--state", "run") == design("--state", "run") == "independent"
    assert design("--paired", "--", "true") == "paired, serial"

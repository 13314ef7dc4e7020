"""What a state file has committed is on disk, so that a power cut cannot take it back."""

import os

import sequstat as su
from sequstat._state.file import StateFile


def test_an_append_syncs_its_lines_and_then_the_header(tmp_path, monkeypatch):
    path = tmp_path / "run"
    su.sample_until("mean", su.source(lambda seed: seed % 7, rng=0), half_width=0.1, max_n=3, state=path)
    file = StateFile(path)
    description, batches = file.read()
    file.write(description, batches)
    old_header = path.read_bytes().splitlines()[0]

    synced = []
    monkeypatch.setattr(os, "fsync", lambda _: synced.append(path.read_bytes().splitlines()))
    file.append([], description["calls"][:1])
    header, *lines = path.read_bytes().splitlines()
    assert synced == [[old_header, *lines], [header, *lines]]

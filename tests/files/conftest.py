"""These fixtures write a file with the given content, and read it as a table."""

import pytest

import sequstat as su


@pytest.fixture
def path(tmp_path):
    """path(content) writes a file and returns its path."""

    def write(content):
        (tmp_path / "data").write_bytes(content.encode() if isinstance(content, str) else content)
        return tmp_path / "data"

    return write


@pytest.fixture
def read(path):
    return lambda content, **options: su.read_table(path(content), **options)

"""numba's cache is only a speed-up."""

import os
import subprocess
import sys


def mean_with_cache_in(folder, prelude=""):
    code = f"{prelude}\nimport sequstat as su; print(su.estimate('mean', [1, 2, 6]).estimate)"
    return float(
        subprocess.check_output(
            [sys.executable, "-c", code], env=os.environ | {"NUMBA_CACHE_DIR": str(folder)}
        )
    )


def test_damaged_files_are_replaced(tmp_path):
    assert mean_with_cache_in(tmp_path) == 3
    for ending in ("nbc", "nbi"):
        files = list(tmp_path.rglob(f"*.{ending}"))
        for file in files:
            file.write_bytes(b"")
        assert mean_with_cache_in(tmp_path) == 3
        assert files and all(file.stat().st_size for file in files)


def test_files_that_cannot_be_written(tmp_path):
    full_disk = "import resource; resource.setrlimit(resource.RLIMIT_FSIZE, (0, 0))"
    assert mean_with_cache_in(tmp_path, full_disk) == 3

"""`sequstat compare` on a real command against itself, and our time for `true` beside hyperfine's."""

import collections
import json
import shutil
import statistics
import subprocess
import sys
import tempfile

COMMAND = ["sh", "-c", "i=0; while [ $i -lt 2000 ]; do i=$((i+1)); done"]
#: Busy and idle by turns, so that the load changes during a comparison.
LOAD = (
    "import random, time\nwhile True: sum(range(random.randrange(10**7))); time.sleep(random.random() / 10)"
)


def compare(command, *options):
    words = [sys.executable, "-m", "sequstat", "compare", "--json", *options, "--", *command, "--", *command]
    return json.loads(subprocess.run(words, capture_output=True).stdout)


def twenty_times(title):
    runs = [compare(COMMAND, "--max-time", "10") for _ in range(20)]
    verdicts = dict(collections.Counter(run["verdict"] or "undecided" for run in runs))
    print(
        f"{title}: {verdicts}; median {statistics.median(run['n'] for run in runs) / 2:.0f} pairs", flush=True
    )


def beside_hyperfine():
    ours, theirs = [], []
    for _ in range(3):
        ours += compare(["true"], "--tolerance", "0", "--max-n", "600")["commands"][0]["times"]
        with tempfile.NamedTemporaryFile() as file:
            subprocess.run(
                ["hyperfine", "-N", "-r", "300", "--export-json", file.name, "true"], capture_output=True
            )
            theirs += json.load(file)["results"][0]["times"]
    here, there = (1000 * statistics.mean(times) for times in (ours, theirs))
    print(f"true: {here:.2f} ms here, {there:.2f} ms by hyperfine -N")


if __name__ == "__main__":
    if shutil.which("hyperfine"):
        beside_hyperfine()
    else:
        print("hyperfine is not installed, so the clocks are not compared")
    twenty_times("idle")
    with subprocess.Popen([sys.executable, "-c", LOAD]) as load:
        try:
            twenty_times("under load")
        finally:
            load.kill()

#!/usr/bin/env python3
"""Times each scenario from its file to a finished page: scenarios.py BINARY"""
import json
import subprocess
import sys
import tempfile
import time
from pathlib import Path

PROGRAMS = Path(__file__).resolve().parent.parent / "examples/programs"
LIMIT = 0.2

# Each has a sampling time of 0.01 s, so ten seconds are 1,000 iterations.
SCENARIOS = {
    "rlc.lince": ("--until 10", ""),
    "emergency_braking.hyb": ("--until 10", ""),
    "overtaking.lince": ("--until 30 --set x=0 --set speed=2", "--axes x,y"),
    "pursuit.lince": ("--until 10", "--axes x,y,z --axes ex,ey,ez"),
}


def seconds(command):
    started = time.perf_counter()
    subprocess.run(command, check=True, capture_output=True)
    return time.perf_counter() - started


def main():
    binary, slowest = sys.argv[1], 0
    with tempfile.TemporaryDirectory() as folder:
        for name, (run, axes) in SCENARIOS.items():
            arguments = [PROGRAMS / name, *run.split()]
            summary = subprocess.run([binary, "run", *arguments, "--json"], check=True, capture_output=True)
            best = min(seconds([binary, "plot", *arguments, *axes.split(), "-o", f"{folder}/page.html"]) for _ in range(5))
            print(f"{name}: {json.loads(summary.stdout)['events']} reactions, {best:.3f} s")
            slowest = max(slowest, best)
    return int(slowest > LIMIT)


if __name__ == "__main__":
    sys.exit(main())

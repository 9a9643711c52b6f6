#!/usr/bin/env python3
"""Tightness and time of the proofs of sampled loops: loops.py BINARY

Each model is one of the tests' `loops_*.hyb`. Where a line `// worst: NAME VALUE` gives the true
worst case of a variable, the table has how far above it `hybrid bound` proves.
"""
import json
import re
import subprocess
import sys
import time
from pathlib import Path

MODELS = Path(__file__).resolve().parent.parent / "hybrid-verify/tests/proved/build"
REPEATS = 3


def seconds_to_prove(binary, model):
    started = time.perf_counter()
    subprocess.run([binary, "check", model], capture_output=True, check=True)
    return time.perf_counter() - started


def excess(binary, model):
    worst = re.search(r"(?m)^// worst: (\w+) (\S+)", model.read_text())
    if not worst:
        return ""
    done = subprocess.run([binary, "bound", model, "--of", worst[1], "--json"], capture_output=True, check=True)
    return f"{100 * (json.loads(done.stdout)['proved'][1] / float(worst[2]) - 1):.2f} %"


def main():
    (binary,) = sys.argv[1:]
    for model in sorted(MODELS.glob("loops_*.hyb")):
        seconds = min(seconds_to_prove(binary, model) for _ in range(REPEATS))
        print(f"{model.stem:40} {seconds:6.3f} s {excess(binary, model):>8}")


if __name__ == "__main__":
    main()

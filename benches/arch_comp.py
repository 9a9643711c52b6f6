#!/usr/bin/env python3
"""Scores the prover on a folder of problems: arch_comp.py BINARY FOLDER

Each `.hyb` file says `// check: proved` if its claim is true. Each is checked as it is, and again
without its `hint` lines. Exits 1 if a false claim is proved.
"""
import re
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

SECONDS = 20


def seconds_to_prove(binary, text):
    with tempfile.NamedTemporaryFile("w", suffix=".hyb") as file:
        file.write(text)
        file.flush()
        started = time.perf_counter()
        try:
            done = subprocess.run([binary, "check", "--no-refute", file.name], capture_output=True, timeout=SECONDS)
        except subprocess.TimeoutExpired:
            return None
        return time.perf_counter() - started if done.returncode == 0 else None


def main():
    binary, folder = sys.argv[1:]
    problems = {path.stem: path.read_text() for path in sorted(Path(folder).glob("*.hyb"))}
    true = [name for name, text in problems.items() if "// check: proved" in text]
    unsound = False
    for label, edit in ("with hints", str), ("without", lambda text: re.sub(r"(?m)^\s*hint .*\n", "", text)):
        times = {name: seconds_to_prove(binary, edit(text)) for name, text in problems.items()}
        proved = [times[name] for name in true if times[name] is not None]
        wrong = [name for name in problems if name not in true and times[name] is not None]
        print(f"{label}: {len(proved)} of {len(true)}, median {statistics.median(proved):.2f} s, longest {max(proved):.1f} s")
        print("  open:", *(name for name in true if times[name] is None))
        print("  false claims proved:", *wrong or ["none"])
        unsound |= bool(wrong)
    return int(unsound)


if __name__ == "__main__":
    sys.exit(main())

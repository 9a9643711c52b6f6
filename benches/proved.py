#!/usr/bin/env python3
"""Checks that published problems stay proved: proved.py BINARY FOLDER

They state no licence, so FOLDER is outside this repository. Each line of proved.txt names a file in
it, the budget that must suffice, and whether its `hint` lines are left out. Exits 1 if one is lost.
"""
import re
import subprocess
import sys
import tempfile
from pathlib import Path


def is_proved(binary, text, budget):
    with tempfile.TemporaryDirectory() as folder:
        file = Path(folder, "model.hyb")
        file.write_text(text)
        return subprocess.run([binary, "check", "--budget", budget, file], capture_output=True).returncode == 0


def main():
    binary, folder = sys.argv[1:]
    lines, lost = Path(__file__).with_suffix(".txt").read_text().splitlines(), 0
    for line in lines:
        name, budget, form = line.split()
        text = Path(folder, name).read_text()
        if form == "without-hints":
            text = re.sub(r"(?m)^\s*hint .*\n", "", text)
        if not is_proved(binary, text, budget):
            print("lost:", line)
            lost += 1
    print(f"{len(lines) - lost} of {len(lines)} are still proved")
    return int(lost > 0)


if __name__ == "__main__":
    sys.exit(main())

"""Gives Z3 each query of some exported scripts. Fails if one is satisfiable, or none is refuted."""

import re
import sys
from collections import Counter
from pathlib import Path

import z3

TIMEOUT_MS = 1000

answers: Counter[str] = Counter()
for path in sys.argv[1:]:
    script = Path(path).read_text()
    for title, query in re.findall(r"; ([^\n]*)\n\(push 1\)\n(.*?)\(check-sat\)", script, re.S):
        solver = z3.Solver()
        solver.set(timeout=TIMEOUT_MS)
        solver.from_string(query)
        answer = str(solver.check())
        answers[answer] += 1
        if answer != "unsat":
            print(f"{answer}: {path}: {title}")
print(f"{answers['unsat']} unsat, {answers['sat']} sat, {answers['unknown']} unknown")
sys.exit(answers["sat"] > 0 or answers["unsat"] == 0)

#!/usr/bin/env python3
"""Measures how a release build and its runs grow: with the length of a run, and with the model."""
import os
import subprocess
import tempfile
import time
from pathlib import Path

CHECKOUT = Path(__file__).resolve().parent.parent
MASSES = 200
MAIN = """fn main() {
    let horizon = std::env::args().nth(1).unwrap().parse().unwrap();
    let mut run = %s::new().unwrap();
    run.advance_to(horizon).unwrap();
    std::hint::black_box(run.state());
    let status = std::fs::read_to_string("/proc/self/status").unwrap();
    println!("{}", status.lines().find_map(|line| line.strip_prefix("VmHWM:")).unwrap().trim());
}"""


def chain():
    """Masses between two walls, joined by springs. The first bounces off a stop."""
    places = ["0", *(f"x{n}" for n in range(MASSES)), "0"]
    lines = []
    for n, (left, own, right) in enumerate(zip(places, places[1:], places[2:])):
        reset = " reset down(x0 + 0.1) -> -last v0" if n == 0 else ""
        lines.append(f"der {own} = v{n} init {int(n == 0)};")
        lines.append(f"der v{n} = 4 * ({left} - {own}) + 4 * ({right} - {own}) init 0{reset};")
    return "hybrid::hybrid! { hybrid Chain() {\n%s\n} }\n" % "\n".join(lines) + MAIN % "Chain"


def build(crate, program):
    (crate / "src/main.rs").write_text(program)
    started = time.perf_counter()
    subprocess.run(["cargo", "build", "--quiet", "--release"], cwd=crate, check=True)
    return time.perf_counter() - started


def run(crate, horizon):
    """The least processor time of three runs, and the peak of resident memory."""
    program = Path(os.environ.get("CARGO_TARGET_DIR", crate / "target")) / "release/user"
    seconds = []
    for _ in range(3):
        child = subprocess.Popen([program, str(horizon)], stdout=subprocess.PIPE, text=True)
        memory, usage = child.stdout.read().strip(), os.wait4(child.pid, 0)[2]
        seconds.append(usage.ru_utime + usage.ru_stime)
    return f"to t = {horizon}: {1e3 * min(seconds):.0f} ms, {memory}"


with tempfile.TemporaryDirectory() as folder:
    crate = Path(folder)
    (crate / "src").mkdir()
    manifest = f'[package]\nname = "user"\nedition = "2024"\n[dependencies]\nhybrid.path = "{CHECKOUT}"\n'
    (crate / "Cargo.toml").write_text(manifest)
    build(crate, f'hybrid::include_hybrid!("{CHECKOUT}/benches/speed/pendulum.hyb");' + MAIN % "Pendulum")
    for horizon in [14190, 141900]:
        print("pendulum", run(crate, horizon), flush=True)
    print(f"a chain of {MASSES} masses builds in {build(crate, chain()):.1f} s", flush=True)
    print("chain", run(crate, 1000))

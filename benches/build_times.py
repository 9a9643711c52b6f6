#!/usr/bin/env python3
"""Times a user's builds: build_times.py [MODEL...]

Prints the time of a cold debug build of a crate that depends on `hybrid`, then what each model adds
to a rebuild of that crate. A model is a `.rs` program or a `.hyb` file; by default, the examples.
"""
import subprocess
import sys
import tempfile
import time
from pathlib import Path

CHECKOUT = Path(__file__).resolve().parent.parent
REPEATS = 3


def build(crate, program):
    """Seconds for `cargo build`, with nothing of the crate itself cached."""
    (crate / "src/main.rs").write_text(program)
    subprocess.run(["rm", "-rf", crate / "target/debug/incremental"], check=True)
    started = time.perf_counter()
    subprocess.run(["cargo", "build", "--quiet", "--offline"], cwd=crate, capture_output=True)
    return time.perf_counter() - started


def program_for(model):
    if model.suffix == ".rs":
        return model.read_text()
    return f'hybrid::include_hybrid!("{model.resolve()}");\nfn main() {{}}\n'


def main():
    models = [Path(name) for name in sys.argv[1:]] or sorted((CHECKOUT / "examples").glob("*.rs"))
    with tempfile.TemporaryDirectory() as folder:
        crate = Path(folder)
        (crate / "src").mkdir()
        (crate / "src/main.rs").write_text("")
        manifest = f'[package]\nname = "user"\nedition = "2024"\n[dependencies]\nhybrid.path = "{CHECKOUT}"\n'
        (crate / "Cargo.toml").write_text(manifest)
        subprocess.run(["cargo", "fetch", "--quiet"], cwd=crate, check=True)
        empty = 'use hybrid as _;\nfn main() { println!("{}", 1.0); }\n'
        print(f"cold build: {build(crate, empty):.1f} s")
        baseline = min(build(crate, empty) for _ in range(REPEATS))
        for model in models:
            added = min(build(crate, program_for(model)) for _ in range(REPEATS)) - baseline
            built = subprocess.run(["cargo", "build", "--quiet"], cwd=crate, capture_output=True)
            print(f"{model.stem}: adds {added:.2f} s{', and does not build' * bool(built.returncode)}")


if __name__ == "__main__":
    main()

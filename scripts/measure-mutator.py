#!/usr/bin/env python3
"""Compares libFuzzer with and without the mutator's edits, munges and checksum repair.

The mutator has processes of its own, so a trial is held to one core and timed by the clock.
"""

import argparse
import os
import re
import resource
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
MODES = ("off", "on")
STRUCTURED_MAGIC = b"\xb5stomp"


def build(target: str) -> Path:
    package = "examples/tile/fuzz" if target == "tile" else "fuzz"
    command = ["cargo", "fuzz", "build", "-s", "none", "--fuzz-dir", package, target]
    subprocess.run([*command, "--target-dir", "fuzz/target"], cwd=ROOT, check=True)
    host = subprocess.check_output(["rustc", "--print", "host-tuple"], text=True).strip()
    return ROOT / "fuzz/target" / host / "release" / target


def search(program: Path, corpus: str, mode: str, seed: int, seconds: int, fault: str = "") -> float | None:
    """The seconds until a crash, or None if there is none within the limit."""

    def confine() -> None:
        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
        os.sched_setaffinity(0, {max(os.sched_getaffinity(0))})

    with tempfile.TemporaryDirectory() as crashes:
        started = time.monotonic()
        try:
            subprocess.run(
                [program, corpus, f"-seed={seed}", f"-artifact_prefix={crashes}/"],
                env=os.environ | {"BITSTOMP_MUTATOR": mode, "TILE_FAULT": fault},
                stdout=subprocess.DEVNULL,
                stderr=subprocess.DEVNULL,
                preexec_fn=confine,
                timeout=seconds,
            )
        except subprocess.TimeoutExpired:
            return None
        if not os.listdir(crashes):
            sys.exit(f"{program} ended early, and left no crash file")
        return time.monotonic() - started


def time_to_fault(program: Path, fault: str, mode: str, seeds: range, seconds: int) -> str:
    times = []
    for seed in seeds:
        with tempfile.TemporaryDirectory() as corpus:
            times.append(search(program, corpus, mode, seed, seconds, fault))
    found = [seconds for seconds in times if seconds is not None]
    median = statistics.median(found + [float("inf")] * (len(times) - len(found)))
    return f"{len(found)} of {len(times)}" + (f", {median:.2f} s" if median < float("inf") else "")


def coverage(program: Path, mode: str, seed: int, seconds: int) -> tuple[int, int]:
    """The edges and features that a search's bare streams reach, so no encoder's or mutator's count."""
    with tempfile.TemporaryDirectory() as corpus:
        if search(program, corpus, mode, seed, seconds) is not None:
            sys.exit(f"{program} crashed with -seed={seed} and BITSTOMP_MUTATOR={mode}")
        for file in Path(corpus).iterdir():
            if file.read_bytes().startswith(STRUCTURED_MAGIC):
                file.unlink()
        log = subprocess.run([program, corpus, "-runs=0"], capture_output=True, text=True, check=True)
    edges, features = re.findall(r"INITED cov: (\d+) ft: (\d+)", log.stderr)[0]
    return int(edges), int(features)


def spread(counts: tuple[int, ...]) -> str:
    return f"{statistics.median_low(counts)} ({min(counts)} to {max(counts)})"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--trials", type=int, default=3)
    parser.add_argument("--seconds", type=int, default=2, help="for each trial")
    parser.add_argument("targets", nargs="*", default=["tile", "gzip", "lz4"], help="for coverage")
    args = parser.parse_args()
    seeds = range(1, args.trials + 1)
    programs = {target: build(target) for target in ["tile", *args.targets]}

    print("| fault | off | on |\n| --- | --- | --- |")
    for fault in re.findall(r'\("([a-z-]+)", Fault::', (ROOT / "examples/tile/src/fault.rs").read_text()):
        cells = [time_to_fault(programs["tile"], fault, mode, seeds, args.seconds) for mode in MODES]
        print(f"| `{fault}` | {' | '.join(cells)} |", flush=True)

    print("\n| target | edges, off | edges, on | features, off | features, on |\n" + "| --- " * 5 + "|")
    for target in args.targets:
        off, on = (zip(*(coverage(programs[target], mode, seed, args.seconds) for seed in seeds)) for mode in MODES)
        cells = [spread(counts) for pair in zip(off, on) for counts in pair]
        print(f"| `{target}` | {' | '.join(cells)} |", flush=True)


if __name__ == "__main__":
    main()

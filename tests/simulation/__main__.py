"""Run many seeds, one seed or a script: python -m tests.simulation --help."""

import argparse
import os
import sys
import time
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

from tests.simulation.checks.tally import CHECKS
from tests.simulation.generate import generate
from tests.simulation.run import run
from tests.simulation.script import Scenario
from tests.simulation.shrink import shrink

# The journal syncs at every order, which costs nothing in memory.
_FOLDER = "/dev/shm" if os.access("/dev/shm", os.W_OK) else None


def main():
    parser = argparse.ArgumentParser(prog="python -m tests.simulation", description="Simulate the whole desk.")
    what = parser.add_mutually_exclusive_group(required=True)
    what.add_argument("script", nargs="?", type=Path, help="replay this file")
    what.add_argument("--seed", type=int, help="print and run this seed's scenario")
    what.add_argument("--seeds", type=int, help="run this many seeds")
    parser.add_argument("--first", type=int, default=0, help="the first of those seeds")
    parser.add_argument("--jobs", type=int, default=1, help="processes to run them in")
    parser.add_argument("--trace", action="store_true", help="show one scenario's confirmations, wire and alarms")
    parser.add_argument("--shrink", metavar="CHECK", choices=CHECKS, help="first cut it down to what fails this check")
    parser.add_argument("--no-shrink", action="store_true", help="print only the totals of many seeds")
    options = parser.parse_args()
    if options.seeds is not None:
        return _run_many(range(options.first, options.first + options.seeds), options)
    if options.script:
        return _run_one(Scenario.parse(options.script.read_text()), options)
    return _run_one(generate(options.seed), options)


def _run_one(scenario, options):
    if options.shrink:
        scenario = shrink(scenario, options.shrink, _FOLDER)
    log = []
    tally = run(scenario, _FOLDER, log)
    print(scenario)
    if options.trace:
        print("", *log, sep="\n")
    for check, text in tally.failures.items():
        print(f"# FAILED {check}: {text}")
    return bool(tally.failures)


def _run_seed(seed):
    started = time.process_time()
    tally = run(generate(seed), _FOLDER)
    return tally, time.process_time() - started


def _results(seeds, jobs):
    if jobs == 1:
        yield from map(_run_seed, seeds)
        return
    with ProcessPoolExecutor(jobs) as pool:
        yield from pool.map(_run_seed, seeds, chunksize=10)


def _run_many(seeds, options):
    totals = Counter()
    cases = Counter()
    failed = {check: [] for check in CHECKS}
    seconds = 0.0
    for seed, (tally, cpu) in zip(seeds, _results(seeds, options.jobs), strict=True):
        totals.update(tally.totals, seeds=1, **{"seeds failed": int(bool(tally.failures))})
        cases.update(tally.cases)
        seconds += cpu
        for check in tally.failures:
            failed[check].append(seed)
    for name in ("seeds", "seeds failed", "commands", "refusals", "orders", "fills", "restarts", "stops fired"):
        print(f"{name:24}{totals[name]:8}")
    print(f"{'CPU seconds a seed':24}{seconds / max(1, len(seeds)):8.2f}")
    print(f"\n{'check':24}{'cases':>8}{'seeds failed':>14}")
    for check in CHECKS:
        if check != "expected":
            print(f"{check:24}{cases[check]:8}{len(failed[check]):14}", *failed[check][:8], sep="  ")
    for check, found in failed.items():
        if found and not options.no_shrink:
            scenario = shrink(generate(found[0]), check, _FOLDER)
            print(f"\n# Seed {found[0]}: {CHECKS[check]}\n{scenario}")
            print(f"# FAILED {check}: {run(scenario, _FOLDER).failures[check]}", flush=True)
    return bool(totals["seeds failed"])


if __name__ == "__main__":
    sys.exit(main())

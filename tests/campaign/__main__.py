"""python -m tests.campaign --faults N --days N"""

import argparse
import shutil
import sys
import tempfile
import time
from pathlib import Path

from fxterm.sim.quirks import Quirk
from tests.campaign import venues
from tests.campaign.faults import Fault
from tests.campaign.findings import Allowance, Finding
from tests.campaign.runner import THIS_CHECKOUT, Campaign
from tests.support import faketime

_EXAMPLES = 5
_NAMES = sorted({*venues.OPTIONAL, *(kind.name.lower() for kind in (*Fault, *Quirk))})
_FAULTS = [kind.name.lower() for kind in Fault]
_FEWEST_ORDERS = 200


def read_options():
    parser = argparse.ArgumentParser(prog="python -m tests.campaign", description="Trade through faults, and audit.")
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--faults", type=int, default=200)
    parser.add_argument("--days", type=int, default=3, help="weekdays to trade on")
    parser.add_argument("--orders", type=int, help=f"default: one for each fault, and at least {_FEWEST_ORDERS}")
    parser.add_argument("--program", type=Path, default=THIS_CHECKOUT, help="another checkout, whose desk is tested")
    parser.add_argument(
        "--without", nargs="+", default=[], choices=_NAMES, metavar="NAME", help="faults, quirks or venues"
    )
    parser.add_argument("--only", nargs="+", choices=_FAULTS, metavar="NAME", help="inject no other faults")
    parser.add_argument("--keep", action="store_true", help="keep the journal and the logs even if all is well")
    options = parser.parse_args()
    if options.days < 1:
        parser.error("--days must be at least 1")
    if not (options.program / "tests" / "support" / "rig.py").exists():
        parser.error(f"{options.program} is not a checkout of fxterm")
    if not faketime.library():
        parser.error("libfaketime is not installed")
    if not shutil.which("cc"):
        parser.error("cc is not installed")
    if options.only:  # a quirk that shares a fault's name goes with it
        options.without += [name for name in _FAULTS if name not in options.only]
    if options.faults and set(_FAULTS) <= set(options.without):
        parser.error("no fault is left to inject")
    return options


def print_table(title, counts):
    print(f"\n| {title} | Count |\n|---|---|")
    for name, count in counts.items():
        print(f"| {name[0].upper()}{name[1:]} | {count:,} |")


def print_results(campaign, days, seconds):
    evidence = campaign.evidence
    lived = {
        "seconds taken": round(seconds),
        "trading days": days,
        "faults": campaign.struck.total(),
        "orders": evidence.wire.orders,
        "amendments typed": sum(len(ticket.amends) for ticket in evidence.tickets.values()),
        "fills": sum(len(ledger["fills"]) for ledger in evidence.ledgers.values()),
    }
    print_table("Lived through", lived | dict(sorted(campaign.events.items())))
    print_table("Fault", {kind: campaign.struck[kind] for kind in Fault})
    print_table("Difference", {kind: len(campaign.found[kind]) for kind in Finding})
    print_table("Allowed", {kind: len(campaign.found[kind]) for kind in Allowance})
    print()
    for kind, details in campaign.failures.items():
        for subject, detail in list(details.items())[:_EXAMPLES]:
            print(f"{kind}: {subject}: {detail}")


def main():
    options = read_options()
    folder = Path(tempfile.mkdtemp(prefix="fxterm-campaign-"))
    began = time.monotonic()

    def progress(text):
        print(f"{time.monotonic() - began:5.0f} s  {text}", file=sys.stderr, flush=True)

    progress(f"working in {folder}")
    campaign = Campaign(folder, options.seed, options.program.resolve(), options.without, progress)
    campaign.run(options.days, options.orders or max(options.faults, _FEWEST_ORDERS), options.faults)
    print_results(campaign, options.days, time.monotonic() - began)
    if campaign.failures or options.keep:
        print(f"The journal, the ledgers and wire.log are kept in {folder}")
    else:
        shutil.rmtree(folder)
    return 1 if campaign.failures else 0


sys.exit(main())

"""python -m tests.campaign --seed N --orders N --faults N"""

import argparse
import shutil
import sys
import tempfile
import time
from pathlib import Path

from fxterm.domain.states import State
from tests.campaign.runner import ROUND, Campaign


def main():
    parser = argparse.ArgumentParser(prog="python -m tests.campaign", description="Trade through faults, then audit.")
    for name, default in (("seed", 1), ("orders", 200), ("faults", 20)):
        parser.add_argument(f"--{name}", type=int, default=default)
    options = parser.parse_args()
    folder, began = Path(tempfile.mkdtemp(prefix="fxterm-campaign-")), time.monotonic()
    campaign = Campaign(folder, options.seed)
    found = campaign.run(options.orders, options.faults)
    orders = [order for order in campaign.books.orders if not order.children]
    counts = {
        "seconds": round(time.monotonic() - began),
        "faults": campaign.faults.total(),
        **{f"  {kind}": campaign.faults[kind] for kind in ROUND},
        "orders": campaign.orders.total(),
        **{f"  {venue}": count for venue, count in sorted(campaign.orders.items())},
        "fills": sum(len(ledger["fills"]) for ledger in campaign.ledgers.values()),
        **{kind: len(details) for kind, details in found.items()},
        "still unknown": sum(order.state is State.UNKNOWN for order in orders),
    }
    for name, count in counts.items():
        print(f"{name:<40}{count:>7,}")
    if not any(found.values()):
        shutil.rmtree(folder)
        return 0
    for kind, details in found.items():
        for detail in details[:10]:
            print(f"{kind}: {detail}")
    print(f"The journal, logs and ledgers are kept in {folder}")
    return 1


sys.exit(main())

"""cTrader's ledger, put in the other venues' terms. Its orders keep their first id, and its fills have none."""

from collections import defaultdict
from decimal import Decimal

from fxterm.domain.pairs import Pair

VENUE = "ct"
_AVERAGE_DIGITS = 3  # beyond the pair's own


def as_chains(rows, fills, sent):
    """An order has the total that it was placed for, and its last amendment has its fills."""
    rows = dict(rows)
    fills = defaultdict(list, fills)
    holders = {}
    for key in [key for key in list(sent) if key[0] == VENUE and key in rows]:
        first = rows[key].get("amends")
        if first is None:
            rows[key] = rows[key] | {"total": sent[key].amount}
            continue
        fills[key] = fills.pop(holders.get(first, (VENUE, first)), [])
        holders[first] = key
    return rows, fills


def as_reported(ledger, booked):
    """Its fills as far as its reports can show them. `booked` has the desk's, by venue and ExecID.

    Where a report was missed, the next one's total covers several fills. A price that comes from an average is only as
    good as that average's rounding. A fill that no booked total covers is left as it is, and counts as lost.
    """
    rows = []
    waiting = defaultdict(list)  # by order
    for row in ledger["fills"]:
        waiting[row["order_id"]].append(row)
        if fill := booked.get((VENUE, row["exec_id"])):
            rows.append(_merged(waiting.pop(row["order_id"]), fill["near"]))
    rows += [row for uncovered in waiting.values() for row in uncovered]
    return {"fills": rows, "orders": [row for row in ledger["orders"] if not row.get("amends")]}


def _merged(rows, leg):
    last = rows[-1]
    amount = sum(Decimal(row["base_amount"]) for row in rows)
    value = sum(Decimal(row["base_amount"]) * Decimal(row["price"]) for row in rows)
    total = Decimal(last["exec_id"].partition("-")[2])
    # Both this average and the one before it were rounded.
    leeway = 2 * total.scaleb(-Pair.parse(last["pair"]).decimals - _AVERAGE_DIGITS)
    price = Decimal(leg["price"])
    is_right = abs(price * amount - value) <= leeway and abs(Decimal(leg["term_amount"]) - price * amount) <= 1
    if is_right:
        return last | {"base_amount": amount, "price": price, "term_amount": leg["term_amount"]}
    return last | {"base_amount": amount, "price": value / amount, "term_amount": value}

"""A standard FIX venue's ledger, as far as its reports can show it. The desk books what each CumQty adds."""

from collections import defaultdict
from decimal import Decimal

from fxterm.domain.pairs import Pair
from tests.campaign.venues import AVERAGE_DIGITS, OWN_ACCOUNTS
from tests.campaign.wire import News


def as_reported(venue, evidence, booked):
    """The ledger, with its fills joined and named as the desk's are. `booked` has those, by venue and id.

    Where a report was missed, the next total covers several fills. A fill that no booked total covers is left as it
    is, and counts as lost. A busted fill is in no later total.
    """
    ledger = evidence.ledgers[venue]
    rows = []
    waiting = defaultdict(list)  # by order
    unmatched = {name: fill for (at, name), fill in booked.items() if at == venue}
    after_a_bust = set()  # orders, whose later fills the desk may name by their ExecIDs
    for row in ledger["fills"]:
        total = "-".join(row["exec_id"].split("-")[:2])
        exec_ids = evidence.wire.exec_ids.get((venue, total), [])
        names = [total, *exec_ids] if row["order_id"] in after_a_bust else [total]
        if row["busted"]:
            after_a_bust.add(row["order_id"])
        name = next((each for each in names if each in unmatched), None)
        if name:
            covered = [*waiting.pop(row["order_id"], []), row]
            rows.append(_as_booked(venue, covered, unmatched.pop(name), exec_ids) | {"total": total})
        elif not row["busted"]:
            waiting[row["order_id"]].append(row)
        else:
            rows.append(row | {"is_unseen": evidence.is_stranded(News(venue, total, "fill"))})
    rows += [row for uncovered in waiting.values() for row in uncovered]
    return ledger | {"fills": rows}


def _as_booked(venue, rows, fill, exec_ids):
    """One row for these. Only a price that comes from an average may differ, and by no more than its rounding."""
    last = rows[-1] | {"exec_id": fill["exec_id"]}
    if venue in OWN_ACCOUNTS:  # a margin account rolls its trades, whatever date a report gives
        last["value_date"] = None
    if fill.get("venue_exec_id"):
        last["is_misnamed"] = len(rows) > 1 or fill["venue_exec_id"] not in exec_ids
        return last
    amount = sum(Decimal(row["base_amount"]) for row in rows)
    value = sum(Decimal(row["base_amount"]) * Decimal(row["price"]) for row in rows)
    total = Decimal(rows[-1]["exec_id"].split("-")[1])
    # This average and an earlier one were each rounded by up to half of the last digit.
    leeway = total.scaleb(-Pair.parse(last["pair"]).decimals - AVERAGE_DIGITS[venue])
    price = Decimal(fill["near"]["price"])
    term = Decimal(fill["near"]["term_amount"])
    if abs(price * amount - value) <= leeway and abs(term - price * amount) <= 1:
        return last | {"base_amount": amount, "price": price, "term_amount": term}
    return last | {"base_amount": amount, "price": value / amount, "term_amount": value}

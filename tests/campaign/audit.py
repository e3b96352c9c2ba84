"""Comparing the desk's journal with the venues' ledgers, the wire and what the trader typed."""

from collections import Counter, defaultdict
from datetime import datetime
from decimal import Decimal

from fxterm.domain.dates import Calendar, trade_date
from fxterm.domain.pairs import Pair
from tests.campaign import host_checks, lasting_orders, running_totals, totals
from tests.campaign.children import children
from tests.campaign.findings import Allowance, Finding
from tests.campaign.journal import orders_named_in
from tests.campaign.venues import HIDING_REFUSALS
from tests.campaign.wire import AMEND, News
from tests.support.rig import STANDARD

_STATES = {
    "new": "working",
    "partially_filled": "partial",
    "filled": "filled",
    "canceled": "cancelled",
    "expired": "expired",
    "rejected": "rejected",
}
_UNKNOWN = ("unknown", "settled")  # only an unknown order can be settled
_BY_HAND = "manual-sim"  # the venue of a deal that was entered with `book`
_BUGS = ("Internal error", "The price process ended with status")  # the campaign ends it only with a signal
_CALENDAR = Calendar()
_NUMBERS = ("base_amount", "term_amount", "price")


def compare(evidence, final=True):
    """The differences of each kind, as a table of subject and detail.

    A desk may learn of a stranded report only when it next asks about that order. So it must have owned up only by
    the `final` audit, which follows a `kill`.
    """
    found = {kind: {} for kind in (*Finding, *Allowance)}
    for kind, subject, detail in _Audit(evidence, final).differences():
        found[kind][subject] = detail
    return found


def silent_after(kill, order_named):
    """The orders that a kill left working, and that no alarm names."""
    alarmed = orders_named_in(kill.alarms)
    return [key for key in kill.working if order_named(key) not in alarmed]


class _Audit:
    """One comparison. It works on the ledgers as the desk could know them, which is without the stranded fills."""

    def __init__(self, evidence, final):
        self._evidence = evidence
        self._books = evidence.books
        self._final = final
        self._sent = dict(evidence.wire.sent)
        self._owned_up = orders_named_in(self._books.alarms)
        self._owned_up |= {order["id"] for order in self._books.orders if order["state"] in _UNKNOWN}
        self._booked = {(fill["venue"], fill["exec_id"]): fill for fill in self._books.fills}
        self._ledgers = dict(evidence.ledgers)
        if ledger := self._ledgers.get(lasting_orders.VENUE):
            self._ledgers[lasting_orders.VENUE] = lasting_orders.as_reported(ledger, self._booked)
        for venue in self._ledgers.keys() & STANDARD:
            self._ledgers[venue] = running_totals.as_reported(venue, evidence, self._booked)
        restores = [each for each in evidence.recoveries if each.is_restore]
        self._restores = [each for each in restores if host_checks.say_it_is_behind(each.alarms)]
        self._by_hand = {key for each in self._restores for key in each.booked_by_hand}
        self._their_fills = {}
        self._short_of_a_fill = set()

    def differences(self):
        yield from self._set_stranded_fills_aside()
        yield from self._fills()
        yield from self._orders()
        yield from self._positions()
        yield from self._children()
        for link in totals.links(self._evidence):
            if link.oversized:
                yield Finding.OVERSIZED, link.ticket, f"{link.key} could bring it to {link.reach:,} of {link.total:,}"
            if link.overtraded:
                yield Finding.OVERTRADED, link.ticket, f"{link.key} brought it to {link.traded:,} of {link.total:,}"
        for number, kill in enumerate(self._evidence.kills, 1):
            for key in silent_after(kill, self._books.names.get):
                yield Finding.SILENT_AFTER_KILL, key, f"#{self._books.names.get(key)}, after kill {number}"
        yield from host_checks.differences(self._evidence)
        true_alarms = {number for each in self._restores if each.booked_by_hand for number in each.alarm_numbers}
        for number, text in enumerate(self._books.alarms):
            if text.startswith(_BUGS):
                yield Finding.INTERNAL, number, text
            if "position differs" in text and number not in true_alarms:  # nobody else trades in the account
                yield Finding.FALSE_DIFFERENCE, number, text
            if "is SUSPENDED" in text:
                yield Finding.FALSE_SUSPENSION, number, text

    def _children(self):
        for child in children(self._evidence):
            sent = child.sent
            detail = f"{sent.ticket}: {sent.side} {sent.amount:,} at {sent.price}"
            if child.overfills:
                kind = Finding.FIRED_TWICE if child.is_second_firing else Finding.OVERFILLED
                yield kind, child.key, f"{detail}, after {child.claimed:,} of {child.total:,}"
            if child.is_past_worst:
                yield Finding.PAST_WORST, child.key, f"{detail}, filled at {child.fill_prices}, worst {child.worst}"
            if not child.is_on_a_live_price:
                yield Finding.ON_STALE_PRICE, child.key, detail

    def _excuses(self, news, order_id):
        if news.venue in STANDARD and news.what != "bust":  # its answer to a status request has the total and the end
            return False
        return self._evidence.is_stranded(news) and (order_id in self._owned_up or not self._final)

    def _set_stranded_fills_aside(self):
        for venue, ledger in self._ledgers.items():
            for row in ledger["fills"]:
                key = (venue, row["exec_id"])
                order_id = self._books.names.get((venue, row["cl_ord_id"]))
                fill = self._booked.get(key)
                if key in self._by_hand:
                    self._their_fills[key] = row
                elif fill is None and row["busted"] and (row.get("is_unseen") or self._is_past_resending(venue, row)):
                    yield Allowance.UNSEEN_BUST, key, f"#{order_id}"
                elif fill is None and self._excuses(News(*key, "fill"), order_id):
                    self._short_of_a_fill.add(order_id)
                    yield Allowance.STRANDED_FILL, key, f"#{order_id}"
                elif fill and row["busted"] and not fill["busted"] and self._excuses(News(*key, "bust"), order_id):
                    self._short_of_a_fill.add(order_id)
                    self._their_fills[key] = row | {"busted": False}
                    yield Allowance.STRANDED_FILL, key, f"#{order_id}"
                else:
                    self._their_fills[key] = row

    def _is_past_resending(self, venue, row):
        """A restore has taken the fill's order out of the journal, and its venue cannot tell of the fill again."""
        sent = self._sent.get((venue, row["cl_ord_id"]))
        return sent and any(each.covers(sent.at) and venue in each.cannot_resend for each in self._restores)

    def _fills(self):
        ours = Counter((fill["venue"], fill["exec_id"]) for fill in self._books.fills)
        entered = sum(fill["venue"] == _BY_HAND and not fill["busted"] for fill in self._books.fills)
        still_missing = len((self._by_hand & self._their_fills.keys()) - ours.keys())
        for key, row in self._their_fills.items():
            if key in self._by_hand and key in ours:
                if entered > still_missing:
                    yield Finding.DOUBLED, key, "booked by the desk, while the trader's entry still stands"
            elif key in self._by_hand:
                yield Allowance.BOOKED_BY_HAND, key, row
            elif key not in ours:
                yield Finding.LOST, key, f"#{self._books.names.get((key[0], row['cl_ord_id']))}: {row}"
        for fill in self._books.fills:
            key = (fill["venue"], fill["exec_id"])
            row = self._their_fills.get(key)
            if fill["venue"] == _BY_HAND:  # these count in the positions
                continue
            if ours[key] > 1:
                yield Finding.DOUBLED, key, f"booked {ours[key]} times"
            if row is None:
                yield Finding.INVENTED, key, fill
                continue
            booked = [_pair(fill), fill["side"], fill["busted"], fill["order_id"]]
            dealt = [row["pair"], row["side"], row["busted"], self._books.names.get((key[0], row["cl_ord_id"]))]
            for leg in filter(None, (fill["near"], fill.get("far"))):
                booked += [*(Decimal(leg[name]) for name in _NUMBERS), leg.get("value_date")]
            for prefix in _legs(row):
                dealt += [*(Decimal(row[prefix + name]) for name in _NUMBERS), row[prefix + "value_date"]]
            if row.get("is_misnamed"):
                yield Finding.WRONG_TERMS, key, f"booked as the trade {fill['venue_exec_id']}, which it is not"
            if booked == dealt:
                continue
            is_untold = dealt[-1] and (key[0], row.get("total", key[1])) not in self._evidence.wire.dated
            named = f"#{fill['order_id']} has "
            is_doubted = any(text.startswith(named) and "value date may be" in text for text in self._books.alarms)
            if booked[:-1] == dealt[:-1] and (is_untold or is_doubted) and _is_for_spot(fill):
                yield Allowance.UNTOLD_DATE, key, f"booked {booked[-1]}, dealt {dealt[-1]}"
            else:
                yield Finding.WRONG_TERMS, key, f"booked {booked}, dealt {dealt}"

    def _orders(self):
        names = self._books.names
        theirs = {}
        for venue, ledger in self._ledgers.items():
            theirs |= {(venue, row["cl_ord_id"]): row for row in ledger["orders"]}
        for key in {*theirs, *self._sent}:
            if (key in self._sent and self._sent[key].times > 1) or theirs.get(key, {}).get("times_received", 0) > 1:
                yield Finding.SENT_TWICE, key, f"#{names.get(key)}"
            if key in names:
                continue
            if self._is_forgotten(key, theirs.get(key)):
                yield Allowance.FORGOTTEN, key, theirs.get(key)
            else:
                yield Finding.NOT_JOURNALLED, key, theirs.get(key)
        # The venue's state is that of the last id that it accepted, whichever id the desk believes in.
        latest = {}
        for key, row in theirs.items():
            if totals.was_accepted(row) or key not in self._sent or self._sent[key].msg_type != AMEND:
                latest[names.get(key)] = row
        filled = defaultdict(Decimal)
        for (venue, _), row in self._their_fills.items():
            if not row["busted"]:
                filled[names.get((venue, row["cl_ord_id"]))] += Decimal(row["base_amount"])
        for order in self._books.orders:
            if not (order["children"] or order.get("custody") or order["request"]["venue"] == _BY_HAND):
                kind = self._judge(order, latest.get(order["id"]), filled[order["id"]])
                if kind:
                    shown = {name: order[name] for name in ("cl_ord_id", "state", "filled_base", "cancelling", "note")}
                    shown["outstanding"] = order["id"] in self._books.outstanding
                    yield kind, f"#{order['id']}", f"the desk has {shown}, the venue {latest.get(order['id'])}"

    def _is_forgotten(self, key, row):
        """It was sent between a backup and its restore, and no longer works. Its fills are judged apart."""
        if key not in self._sent or (row and row["status"] in ("new", "partially_filled")):
            return False
        return any(restore.covers(self._sent[key].at) for restore in self._restores)

    def _judge(self, order, row, filled):
        """None if the order is as the venue has it."""
        venue = order["request"]["venue"]
        state = order["state"]
        if Decimal(order["filled_base"]) != filled:
            return Finding.WRONG_STATE
        if order.get("replaced_by") and not order["cl_ord_id"]:  # a duplicate, merged into the order that it was
            return None if state == "cancelled" else Finding.WRONG_STATE
        if row is None:
            if state in _UNKNOWN:
                return Allowance.NEVER_ARRIVED
            # A session-level Reject turns an order away before the ledger.
            fitting = "rejected" if (venue, order["cl_ord_id"]) in self._sent else "denied"
            return None if state == fitting else Finding.WRONG_STATE
        if state in _UNKNOWN and row["status"] == "rejected" and not row["order_id"] and venue in HIDING_REFUSALS:
            return Allowance.NEVER_ARRIVED  # its refusal was lost
        is_open = row["status"] in ("new", "partially_filled")
        if state == _STATES.get(row["status"]):
            if is_open and order["cl_ord_id"] == row["cl_ord_id"]:
                return None
            if (
                not is_open and order["id"] not in self._books.outstanding
            ):  # or the desk awaits a fill that was never made
                return None
        if order["id"] in self._short_of_a_fill:
            return Allowance.STRANDED_STATE
        if self._excuses(News(venue, row["cl_ord_id"], row["status"]), order["id"]):
            return Allowance.STRANDED_STATE
        return Finding.WRONG_STATE

    def _positions(self):
        gaps = defaultdict(Decimal)
        for position in self._books.positions:
            gaps[_pair(position), "base"] += Decimal(position["base"])
            gaps[_pair(position), "term"] += Decimal(position["term"])
        for row in self._their_fills.values():
            if row["busted"]:
                continue
            sign = 1 if row["side"] == "buy" else -1
            for prefix in reversed(_legs(row)):  # a swap's side is its far leg's
                gaps[row["pair"], "base"] -= sign * Decimal(row[prefix + "base_amount"])
                gaps[row["pair"], "term"] += sign * Decimal(row[prefix + "term_amount"])
                sign = -sign
        for key, gap in gaps.items():
            if gap:
                yield Finding.WRONG_POSITION, key, f"off by {gap:,}"


def _pair(record):
    return "{base}/{term}".format(**record["pair"])


def _is_for_spot(fill):
    pair = Pair.parse(_pair(fill))
    spot = _CALENDAR.value_date(pair, "SP", trade_date(pair, datetime.fromisoformat(fill["time"])))
    return fill["near"].get("value_date") == spot.isoformat()


def _legs(row):
    return ("", "far_") if "far_price" in row else ("",)

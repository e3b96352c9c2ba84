"""The checks can fail at the standard FIX venues too. Each story goes through the taps, as that venue would tell it.

A bid for 3m fills 1m at 1.9, 1m at 2.1 and 500k at 2. The first report is lost, so the second total covers two fills.
"""

from decimal import Decimal
from types import SimpleNamespace

import pytest

from tests.campaign import venues
from tests.campaign.evidence import Evidence, PriceKill, Recall
from tests.campaign.findings import Allowance, Finding
from tests.campaign.journal import Books
from tests.campaign.marks import Marks
from tests.campaign.prices import PriceTap
from tests.campaign.proxy import unchanged
from tests.campaign.test_audit import M, desk_fill, desk_order, kinds_found, position, venue_fill, venue_order
from tests.campaign.trader import Ticket, Worked
from tests.support.rig import STANDARD

HALF = M // 2
everywhere = pytest.mark.parametrize("venue", STANDARD)


def quantity(venue, amount):
    return f"{Decimal(amount) / venues.CONTRACTS.get(venue, 1):.2f}"


def tell(evidence, venue, exec_id, total, more=()):
    fields = {35: "8", 11: "A", 37: "7", 17: exec_id, 150: "F", 39: "1", 14: quantity(venue, total), 64: "20271029"}
    evidence.wire.to_desk(venue, "trading", fields | dict(more))


def dealt(total, amount, price="2"):
    return venue_fill(f"7-{total}", "A", amount) | {"order_id": "7", "price": price}


def booked(venue, name, amount, exec_id=""):
    fill = desk_fill(name, 1, amount) | {"venue": venue, "venue_exec_id": exec_id}
    if venue in venues.OWN_ACCOUNTS:
        del fill["near"]["value_date"]
    return fill


def story(venue, ticket="T1"):
    evidence = Evidence(tickets={"T1": Ticket(3 * M)})
    price = b"\x01188=2\x01" if venue == "pxm" else b"\x01270=2\x01"
    tap = PriceTap(evidence.wire.streams[venue])
    tap.to_desk(b"\x0135=A\x01")
    tap.to_desk(price)
    account = venues.OWN_ACCOUNTS.get(venue, ticket)
    order = {35: "D", 1: account, 11: "A", 54: "1", 38: quantity(venue, 3 * M), 44: "2"}
    evidence.wire.from_desk(venue, order, trace=lambda *_: ticket)
    tell(evidence, venue, "X2", 2 * M)
    tell(evidence, venue, "X3", 2 * M + HALF)
    fills = [dealt(M, M, "1.9"), dealt(2 * M, M, "2.1"), dealt(2 * M + HALF, HALF)]
    evidence.ledgers = {venue: {"orders": [venue_order("A", "partially_filled", 3 * M)], "fills": fills}}
    evidence.books = Books(
        orders=[desk_order(1, venue, "A", "partial", 2 * M + HALF)],
        fills=[booked(venue, f"7-{2 * M}", 2 * M), booked(venue, f"7-{2 * M + HALF}", HALF, "X3")],
        positions=[position(2 * M + HALF)],
        names={(venue, "A"): 1},
        alarms=[],
        outstanding={1},
    )
    return evidence


@everywhere
def test_a_true_story_has_no_differences(venue):
    assert kinds_found(story(venue)) == set()


def book_again(evidence, venue, name):
    evidence.books.fills.append(booked(venue, name, HALF, "X3"))


def as_a_stop(evidence, total=3 * M):
    evidence.tickets["T1"] = Ticket(total, worked=Worked("stops", "buy", worst=Decimal("2.1")))


def lose_prices(evidence, venue):
    as_a_stop(evidence)
    evidence.wire.streams[venue][0].ended = 0


def strand_the_last_fill(evidence, venue):
    evidence.books.fills.pop()
    evidence.books.alarms.append("#1 may have filled.")
    evidence.note_reset(venue, evidence.ledgers[venue], agreed_at=0, now=float("inf"))


SPOILERS = {
    "a fill is missing": (Finding.LOST, lambda it, _: it.books.fills.pop()),
    "a reset is blamed for a missing fill": (Finding.LOST, strand_the_last_fill),
    "a total is booked twice": (Finding.DOUBLED, lambda it, _: it.books.fills.append(it.books.fills[1])),
    "a fill is booked by its ExecID too": (Finding.INVENTED, lambda it, at: book_again(it, at, "X3")),
    "a covered fill is booked too": (Finding.WRONG_TERMS, lambda it, at: book_again(it, at, f"7-{M}")),
    "an average is wrong": (Finding.WRONG_TERMS, lambda it, _: it.books.fills[0]["near"].update(price="2.00002")),
    "a told price is off": (Finding.WRONG_TERMS, lambda it, _: it.books.fills[1]["near"].update(price="2.0000001")),
    "a date is wrong": (Finding.WRONG_TERMS, lambda it, _: it.books.fills[1]["near"].update(value_date="2027-11-01")),
    "an ExecID is another's": (Finding.WRONG_TERMS, lambda it, _: it.books.fills[1].update(venue_exec_id="X2")),
    "a bust is missed": (Finding.WRONG_TERMS, lambda it, at: it.ledgers[at]["fills"][2].update(busted=True)),
    "a state is wrong": (Finding.WRONG_STATE, lambda it, _: it.books.orders[0].update(state="unknown")),
    "a position is wrong": (Finding.WRONG_POSITION, lambda it, _: it.books.positions[0].update(base="1")),
    "less was typed": (Finding.OVERTRADED, lambda it, _: it.tickets.update(T1=Ticket(2 * M))),
    "a stop sends too much": (Finding.OVERFILLED, lambda it, _: as_a_stop(it, 2 * M)),
    "a stop's price is stale": (Finding.ON_STALE_PRICE, lose_prices),
    "prices stay away": (Finding.PRICES_NOT_BACK, lambda it, _: it.price_kills.append(PriceKill(float("inf"), []))),
    "it is suspended": (Finding.FALSE_SUSPENSION, lambda it, at: it.books.alarms.append(f"{at} is SUSPENDED: why.")),
}


@everywhere
@pytest.mark.parametrize("name", SPOILERS)
def test_the_audit_notices_when(name, venue):
    kind, spoil = SPOILERS[name]
    evidence = story(venue)
    spoil(evidence, venue)
    assert kind in kinds_found(evidence)


@everywhere
def test_a_true_story_of_a_stop_has_no_differences(venue):
    evidence = story(venue)
    as_a_stop(evidence)
    assert kinds_found(evidence) == set()


@everywhere
def test_an_order_with_no_ticket_was_never_typed(venue):
    assert Finding.OVERSIZED in kinds_found(story(venue, ticket=""))


@everywhere
@pytest.mark.parametrize("order_id", [None, "7"])
def test_a_rejected_order_may_show_as_unknown_only_if_it_had_no_order_id(venue, order_id):
    evidence = story(venue)
    evidence.ledgers[venue]["orders"].append(venue_order("B", "rejected", M) | {"order_id": order_id})
    evidence.books.orders.append(desk_order(2, venue, "B", "unknown", 0))
    evidence.books.names[venue, "B"] = 2
    assert kinds_found(evidence) == {Finding.WRONG_STATE if order_id else Allowance.NEVER_ARRIVED}


def test_a_cancel_may_name_its_order_by_the_orders_own_id():
    evidence = story("pxm")
    evidence.recalls = [Recall(("pxm", "A"), evidence.wire.sent["pxm", "A"].at, seconds=3600)]
    assert kinds_found(evidence) == {Finding.CANCEL_LATE}
    evidence.wire.from_desk("pxm", {35: "F", 11: "A"}, trace=None)
    assert kinds_found(evidence) == set()


def after_a_bust():
    """The last fill is busted, and another brings the order to the same total."""
    evidence = story("std")
    total = 2 * M + HALF
    tell(evidence, "std", "X4", 2 * M, {150: "H", 19: "X3"})
    tell(evidence, "std", "X5", total)
    evidence.ledgers["std"]["fills"][2]["busted"] = evidence.books.fills[1]["busted"] = True
    evidence.ledgers["std"]["fills"].append(dealt(f"{total}-4", HALF))
    evidence.books.fills.append(booked("std", "X5", HALF, "X5"))
    return evidence


def test_a_fill_after_a_bust_goes_by_its_exec_id():
    evidence = after_a_bust()
    assert kinds_found(evidence) == set()
    evidence.books.fills.pop()
    assert Finding.LOST in kinds_found(evidence)


@pytest.mark.parametrize(("reset", "kind"), [(True, Allowance.UNSEEN_BUST), (False, Finding.LOST)])
def test_a_busted_fill_may_be_absent_only_if_a_reset_overtook_it(reset, kind):
    evidence = story("std")
    evidence.ledgers["std"]["fills"].append(dealt(3 * M, HALF) | {"busted": True})
    if reset:
        evidence.note_reset("std", evidence.ledgers["std"], agreed_at=0, now=float("inf"))
    assert kinds_found(evidence) == {kind}


def test_a_price_counts_only_if_it_reaches_the_desk_and_is_not_resent():
    streams = []
    proxy = SimpleNamespace(to_desk=lambda message: [] if b"=3" in message else unchanged(message), closed=lambda: None)
    PriceTap(streams).attach(proxy)
    for message in (b"\x0135=A\x01", b"\x01270=1\x01", b"\x0143=Y\x01270=2\x01", b"\x01270=3\x01"):
        proxy.to_desk(message)
    assert list(streams[0].prices) == [1]


def test_an_unmarked_order_belongs_to_the_line_during_which_its_family_began():
    firsts = {1: (1, "lmax"), 2: (2, "cen"), 3: (1, "lmax"), 4: (4, "lmax")}
    journal = SimpleNamespace(
        last_order=iter((0, 1)).__next__,
        order_named=lambda _, name: name,
        first_of_family=lambda number: {"id": firsts[number][0], "request": {"venue": firsts[number][1]}},
    )
    marks = Marks(journal, wire=None)
    assert [marks.open("T1", "lmax"), marks.open("T2", "cen")] == ["venue=lmax", "venue=cen"]
    assert [marks.ticket_of_sent("", number) for number in firsts] == ["T1", "T2", "T1", ""]


def test_venues_can_be_left_out():
    assert venues.chosen(["standard"]) == ["fss", "fxr", "agg", "ct"]
    assert venues.chosen(["ctrader", "std", "lmax-london", "pxm"]) == ["fss", "fxr", "agg", "fxcm", "cen"]

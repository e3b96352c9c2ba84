"""Each of the campaign's checks can fail: a true story passes, and is then spoiled in one way at a time.

At FXSpotStream the trader bids for 10m, 6m fills, the price is amended, and then the amount to 8m, which fills.
At FX Aggregator an order for 3m is amended to 2m and rests, until a kill that leaves it working with an alarm.
"""

import math
from decimal import Decimal

import pytest

from tests.campaign.audit import compare
from tests.campaign.evidence import Evidence, Kill, PriceKill, Recall, Recovery, Trigger
from tests.campaign.findings import Allowance, Finding
from tests.campaign.journal import Books
from tests.campaign.prices import Stream
from tests.campaign.trader import Amend, Ticket, Worked
from tests.campaign.wire import AMEND, NEW_ORDER, News, Sent, TooLow

M = 1_000_000
PAIR = {"base": "EUR", "term": "USD"}


def venue_order(name, status, total):
    return {"cl_ord_id": name, "status": status, "total": str(total), "times_received": 1}


def desk_order(number, venue, name, state, filled):
    shown = {"id": number, "cl_ord_id": name, "state": state, "filled_base": str(filled)}
    return shown | {"request": {"venue": venue}, "children": [], "cancelling": False, "note": ""}


def leg(amount):
    return {"base_amount": str(amount), "term_amount": str(amount * 2), "price": "2", "value_date": "2027-10-29"}


def venue_fill(exec_id, name, amount):
    return {"exec_id": exec_id, "cl_ord_id": name, "pair": "EUR/USD", "side": "buy", "busted": False} | leg(amount)


def desk_fill(exec_id, number, amount):
    booked = {"venue": "fss", "exec_id": exec_id, "order_id": number, "time": "2027-10-27T09:00:00Z"}
    return booked | {"pair": PAIR, "side": "buy", "busted": False, "near": leg(amount)}


def position(amount):
    return {"pair": PAIR, "base": str(amount), "term": str(-amount * 2)}


def story(last_order=2 * M):
    evidence = Evidence()
    evidence.tickets = {
        "T1": Ticket(10 * M, amends=[Amend(at=2, total=None), Amend(at=4, total=8 * M)]),
        "T2": Ticket(3 * M, amends=[Amend(at=7, total=2 * M)]),
    }
    evidence.wire.sent = {
        ("fss", "A"): Sent(1, NEW_ORDER, "T1"),
        ("fss", "B"): Sent(3, NEW_ORDER, "T1"),
        ("fss", "C"): Sent(5, NEW_ORDER, "T1"),
        ("agg", "D"): Sent(6, NEW_ORDER, "T2"),
        ("agg", "E"): Sent(8, AMEND, "T2"),
    }
    evidence.ledgers = {
        "fss": {
            "orders": [
                venue_order("A", "canceled", 10 * M),
                venue_order("B", "canceled", 4 * M),
                venue_order("C", "filled", last_order),
            ],
            "fills": [venue_fill("X1", "A", 6 * M), venue_fill("X2", "C", last_order)],
        },
        "agg": {"orders": [venue_order("D", "replaced", 3 * M), venue_order("E", "new", 2 * M)], "fills": []},
    }
    alarms = ["#4 may still be working."]
    evidence.books = Books(
        orders=[
            desk_order(1, "fss", "A", "cancelled", 6 * M),
            desk_order(2, "fss", "B", "cancelled", 0),
            desk_order(3, "fss", "C", "filled", last_order),
            desk_order(4, "agg", "E", "working", 0),
        ],
        fills=[desk_fill("X1", 1, 6 * M), desk_fill("X2", 3, last_order)],
        positions=[position(6 * M + last_order)],
        names={("fss", "A"): 1, ("fss", "B"): 2, ("fss", "C"): 3, ("agg", "D"): 4, ("agg", "E"): 4},
        alarms=alarms,
        outstanding={4},
    )
    evidence.kills = [Kill([("agg", "E")], list(alarms))]
    return evidence


def kinds_found(evidence):
    return {kind for kind, details in compare(evidence).items() if details}


def test_a_true_story_has_no_differences():
    assert kinds_found(story()) == set()


SPOILERS = {
    "a fill is missing": (Finding.LOST, lambda it: it.books.fills.pop()),
    "a fill is there twice": (Finding.DOUBLED, lambda it: it.books.fills.append(it.books.fills[0])),
    "a fill is made up": (Finding.INVENTED, lambda it: it.books.fills.append(desk_fill("X9", 1, M))),
    "a side is wrong": (Finding.WRONG_TERMS, lambda it: it.books.fills[0].update(side="sell")),
    "a bust is missed": (Finding.WRONG_TERMS, lambda it: it.ledgers["fss"]["fills"][0].update(busted=True)),
    "an order went twice": (Finding.SENT_TWICE, lambda it: setattr(it.wire.sent["fss", "A"], "times", 2)),
    "an order is not recorded": (Finding.NOT_JOURNALLED, lambda it: it.books.names.pop(("fss", "B"))),
    "a kill raises no alarm": (Finding.SILENT_AFTER_KILL, lambda it: it.kills[0].alarms.clear()),
    "a kill's alarm names another order": (
        Finding.SILENT_AFTER_KILL,
        lambda it: it.kills.append(Kill([("agg", "E")], ["#41 may still be working."])),
    ),
    "an amendment fills past its total": (
        Finding.OVERTRADED,
        lambda it: it.ledgers["agg"]["fills"].append(venue_fill("X3", "E", 3 * M)),
    ),
    "an order was never typed": (Finding.OVERTRADED, lambda it: it.tickets.pop("T1")),
    "an amendment keeps the old total": (
        Finding.OVERSIZED,
        lambda it: it.ledgers["agg"]["orders"][1].update(total=str(3 * M)),
    ),
    "a working order shows as ended": (Finding.WRONG_STATE, lambda it: it.books.orders[3].update(state="cancelled")),
    "an ended order shows as working": (Finding.WRONG_STATE, lambda it: it.books.orders[1].update(state="working")),
    "an answered order shows as unknown": (Finding.WRONG_STATE, lambda it: it.books.orders[1].update(state="unknown")),
    "an amendment is not followed": (Finding.WRONG_STATE, lambda it: it.books.orders[3].update(cl_ord_id="D")),
    "a fill is awaited in vain": (Finding.WRONG_STATE, lambda it: it.books.outstanding.add(1)),
    "a filled amount is wrong": (Finding.WRONG_STATE, lambda it: it.books.orders[0].update(filled_base="1")),
    "a position is wrong": (Finding.WRONG_POSITION, lambda it: it.books.positions[0].update(base="1")),
    "numbers are forgotten": (
        Finding.TOO_LOW,
        lambda it: it.wire.to_desk("fss", "trading", {35: "5", 52: "", 58: "MsgSeqNum too low, expecting 9"}),
    ),
    "a position is thought to differ": (
        Finding.FALSE_DIFFERENCE,
        lambda it: it.books.alarms.append("The EUR/USD position differs"),
    ),
    "the price process ends by itself": (
        Finding.INTERNAL,
        lambda it: it.books.alarms.append("The price process ended with status 1."),
    ),
    "the desk meets a bug": (Finding.INTERNAL, lambda it: it.books.alarms.append("Internal error: KeyError")),
}


@pytest.mark.parametrize("name", SPOILERS)
def test_the_audit_notices_when(name):
    kind, spoil = SPOILERS[name]
    evidence = story()
    spoil(evidence)
    assert kind in kinds_found(evidence)


def test_a_chain_of_new_orders_is_held_to_the_typed_total_though_the_journal_agrees_with_the_venue():
    assert kinds_found(story(last_order=8 * M)) == {Finding.OVERTRADED, Finding.OVERSIZED}


def test_a_refused_amendment_leaves_the_old_total_in_force():
    evidence = story()
    evidence.ledgers["agg"]["orders"] = [venue_order("D", "new", 3 * M), venue_order("E", "rejected", 2 * M)]
    evidence.books.orders[3]["cl_ord_id"] = "D"
    assert kinds_found(evidence) == set()


def without_the_last_fill():
    evidence = story()
    evidence.books.fills.pop()
    evidence.books.orders[2].update(state="working", filled_base="0")
    evidence.books.positions = [position(Decimal(6 * M))]
    return evidence


@pytest.mark.parametrize(
    ("reset", "alarm", "told_again", "allowed"),
    [(True, True, False, True), (True, False, False, False), (False, True, False, False), (True, True, True, False)],
)
def test_a_missing_fill_is_allowed_only_if_a_reset_stranded_it_and_the_desk_says_so(reset, alarm, told_again, allowed):
    evidence = without_the_last_fill()
    if reset:
        evidence.note_reset("fss", evidence.ledgers["fss"], agreed_at=10, now=20)
    if alarm:
        evidence.books.alarms.append("#3: fss counts 2,000,000 EUR as filled, but sent no fill for it.")
    if told_again:
        evidence.wire.told[News("fss", "X2", "fill")] = 30
    if allowed:
        assert kinds_found(evidence) == {Allowance.STRANDED_FILL, Allowance.STRANDED_STATE}
    else:
        assert Finding.LOST in kinds_found(evidence)


@pytest.mark.parametrize(("state", "kind"), [("unknown", Allowance.NEVER_ARRIVED), ("working", Finding.WRONG_STATE)])
def test_an_order_that_never_arrived_must_show_as_unknown(state, kind):
    evidence = story()
    del evidence.ledgers["fss"]["orders"][1]
    evidence.books.orders[1]["state"] = state
    assert kinds_found(evidence) == {kind}


@pytest.mark.parametrize(
    ("booked", "told", "kind"),
    [
        ("2027-10-29", False, Allowance.UNTOLD_DATE),
        ("2027-10-29", True, Finding.WRONG_TERMS),
        ("2027-10-28", False, Finding.WRONG_TERMS),
    ],
)
def test_a_value_date_may_differ_only_if_the_venue_gave_none_and_the_calendar_was_followed(booked, told, kind):
    evidence = story()
    evidence.ledgers["fss"]["fills"][0]["value_date"] = "2027-11-01"
    evidence.books.fills[0]["near"]["value_date"] = booked
    if told:
        evidence.wire.dated.add(("fss", "X1"))
    assert kinds_found(evidence) == {kind}


def synthetic_story():
    """The first story's fills come from a buy stop for 8m: 8m goes and 6m fills, 2m is refused, and 2m fills."""
    evidence = story()
    evidence.tickets["T1"] = Ticket(8 * M, worked=Worked("stops", "buy", worst=Decimal(2)))
    for name, at, amount in (("A", 1, 8 * M), ("B", 3, 2 * M), ("C", 5, 2 * M)):
        evidence.wire.sent["fss", name] = Sent(at, NEW_ORDER, "T1", "buy", Decimal(amount), Decimal(2))
        evidence.wire.ended["fss", name] = at + 1
    evidence.wire.streams["fss"] = [Stream({Decimal(2): 0})]
    return evidence


def test_a_true_story_of_a_stop_has_no_differences():
    assert kinds_found(synthetic_story()) == set()


def send_more(evidence, side, amount):
    evidence.wire.sent["fss", "F"] = Sent(7, NEW_ORDER, "T1", side, Decimal(amount), Decimal(2))


def change_last(evidence, **changes):
    vars(evidence.wire.sent["fss", "C"]).update(changes)


SYNTHETIC_SPOILERS = {
    "it fires again once filled": (Finding.FIRED_TWICE, lambda it: send_more(it, "buy", 8 * M)),
    "an unanswered order is sent again": (Finding.FIRED_TWICE, lambda it: it.wire.ended.pop(("fss", "B"))),
    "a retry is for more than is left": (Finding.OVERFILLED, lambda it: change_last(it, amount=3 * M)),
    "an exit is for more than its entry's fills": (Finding.OVERFILLED, lambda it: send_more(it, "sell", 9 * M)),
    "it asks for a worse price": (Finding.PAST_WORST, lambda it: change_last(it, price=Decimal("2.1"))),
    "it gets a worse price": (Finding.PAST_WORST, lambda it: it.ledgers["fss"]["fills"][1].update(price="2.1")),
    "its price was never streamed": (Finding.ON_STALE_PRICE, lambda it: change_last(it, price=Decimal("1.9"))),
    "its price's connection had ended": (
        Finding.ON_STALE_PRICE,
        lambda it: setattr(it.wire.streams["fss"][0], "ended", 2),
    ),
}


@pytest.mark.parametrize("name", SYNTHETIC_SPOILERS)
def test_the_audit_of_a_synthetic_order_notices_when(name):
    kind, spoil = SYNTHETIC_SPOILERS[name]
    evidence = synthetic_story()
    spoil(evidence)
    assert kind in kinds_found(evidence)


@pytest.mark.parametrize(("ended", "found"), [(math.inf, set()), (2, {Finding.ON_STALE_PRICE})])
def test_a_limit_a_little_through_the_market_needs_a_live_price_too(ended, found):
    evidence = synthetic_story()
    evidence.tickets["T1"] = Ticket(8 * M, worked=Worked("stops", "buy", worst=Decimal("2.01")))
    evidence.wire.streams["fss"][0].ended = ended
    change_last(evidence, price=Decimal("2.002"))
    assert kinds_found(evidence) == found


def at_ctrader():
    """An order for 3m is amended to 2m. It fills 1m at 1.9 and 1m at 2.1, and the desk hears only the total."""
    evidence = Evidence()
    evidence.tickets = {"T1": Ticket(3 * M, amends=[Amend(at=2, total=2 * M)])}
    evidence.wire.sent = {("ct", "A"): Sent(1, NEW_ORDER, "T1", amount=3 * M), ("ct", "B"): Sent(3, AMEND, "T1")}
    fills = [
        venue_fill(f"7-{total}", "A", M) | {"order_id": "7", "price": price, "value_date": None}
        for total, price in ((M, "1.9"), (2 * M, "2.1"))
    ]
    orders = [venue_order("A", "filled", 2 * M), venue_order("B", "replaced", 2 * M) | {"amends": "A"}]
    evidence.ledgers = {"ct": {"orders": orders, "fills": fills}}
    booked = desk_fill(f"7-{2 * M}", 1, 2 * M) | {"venue": "ct"}
    del booked["near"]["value_date"]
    evidence.books = Books(
        orders=[desk_order(1, "ct", "A", "filled", 2 * M)],
        fills=[booked],
        positions=[position(2 * M)],
        names={("ct", "A"): 1, ("ct", "B"): 1},
        alarms=[],
        outstanding=set(),
    )
    return evidence


def test_one_fill_may_cover_several_of_ctraders():
    assert kinds_found(at_ctrader()) == set()


@pytest.mark.parametrize(
    ("kind", "spoil"),
    [
        (Finding.WRONG_TERMS, lambda it: it.books.fills[0]["near"].update(price="2.0000001")),
        (Finding.WRONG_TERMS, lambda it: it.books.fills[0]["near"].update(value_date="2027-10-29")),
        (Finding.WRONG_TERMS, lambda it: it.books.fills.append(desk_fill(f"7-{M}", 1, M) | {"venue": "ct"})),
        (Finding.LOST, lambda it: it.books.fills[0].update(exec_id=f"7-{M}")),
        (Finding.OVERTRADED, lambda it: it.ledgers["ct"]["fills"][0].update(base_amount=str(2 * M))),
        (Finding.OVERSIZED, lambda it: setattr(it.wire.sent["ct", "A"], "amount", 4 * M)),
    ],
)
def test_the_audit_notices_a_spoiled_record_of_ctraders(kind, spoil):
    evidence = at_ctrader()
    spoil(evidence)
    assert kind in kinds_found(evidence)


def troubled_host():
    """The stop's story. It is triggered at 0.5 and cancelled at 6, its first order is recalled, and prices are lost."""
    evidence = synthetic_story()
    evidence.wire.first_sent["T1"] = ("fss", "A")
    evidence.triggers = [Trigger("T1", at=0.5, seconds=1)]
    evidence.tickets["T1"].worked.end(6)
    evidence.wire.cancels["agg", "E"] = 10
    evidence.recalls = [Recall(("agg", "E"), at=9, seconds=1.5)]
    evidence.wire.streams["fss"].append(Stream(first_price_at=12))
    evidence.price_kills = [PriceKill(at=11, alarms=["The price process was ended by a signal."])]
    return evidence


def test_a_true_story_of_a_troubled_host_has_no_differences():
    assert kinds_found(troubled_host()) == set()


HOST_SPOILERS = {
    "a triggered stop sends nothing": (Finding.STOP_NOT_SENT, lambda it: it.wire.first_sent.clear()),
    "a triggered stop is late": (Finding.STOP_NOT_SENT, lambda it: setattr(it.wire.sent["fss", "A"], "at", 1.6)),
    "a cancelled stop fires": (Finding.FIRED_AFTER_CANCEL, lambda it: it.tickets["T1"].worked.end(4)),
    "a cancel is never sent": (Finding.CANCEL_LATE, lambda it: it.wire.cancels.clear()),
    "a cancel is late": (Finding.CANCEL_LATE, lambda it: it.wire.cancels.update({("agg", "E"): 11})),
    "prices are lost in silence": (Finding.SILENT_PRICE_KILL, lambda it: it.price_kills[0].alarms.clear()),
    "prices stay away": (Finding.PRICES_NOT_BACK, lambda it: it.wire.streams["fss"].pop()),
    "prices are long away": (
        Finding.PRICES_NOT_BACK,
        lambda it: setattr(it.wire.streams["fss"][1], "first_price_at", 99),
    ),
}


@pytest.mark.parametrize("name", HOST_SPOILERS)
def test_the_audit_of_a_troubled_host_notices_when(name):
    kind, spoil = HOST_SPOILERS[name]
    evidence = troubled_host()
    spoil(evidence)
    assert kinds_found(evidence) == {kind}


def restored():
    """The stop's story, with a backup at 4 that is restored at 10. The trader types `resume` at 12.

    The journal lacks the last order. FXSpotStream cannot resend its fill, so the trader enters that by hand.
    """
    evidence = synthetic_story()
    books = evidence.books
    books.orders[2] = desk_order(3, "manual-sim", "", "filled", 2 * M)
    books.fills[1]["venue"] = "manual-sim"
    del books.names["fss", "C"]
    books.alarms += ["fxterm's records may be behind.", "The EUR/USD position differs"]
    recovery = Recovery(lost_from=4, started=10, resumed=12, tickets=frozenset(evidence.tickets))
    recovery.first_alarm = 1
    recovery.alarms = books.alarms[1:]
    recovery.booked_by_hand = {("fss", "X2")}
    evidence.recoveries = [recovery]
    evidence.wire.too_low = [TooLow(11, ("fss", "trading"), "")]
    return evidence


def test_a_true_story_of_a_restore_has_only_allowed_differences():
    assert kinds_found(restored()) == {Allowance.FORGOTTEN, Allowance.BOOKED_BY_HAND, Allowance.FIRST_LOGON_REFUSED}


def refuse_logon(evidence, at, session):
    evidence.wire.too_low.append(TooLow(at, session, ""))


RESTORE_SPOILERS = {
    "a stop fires before resume": (Finding.FIRED_UNSEEN, lambda it: change_last(it, at=11)),
    "a fill is neither fetched nor entered": (Finding.LOST, lambda it: it.recoveries[0].booked_by_hand.clear()),
    "an entered fill is fetched too": (Finding.DOUBLED, lambda it: it.books.fills.append(desk_fill("X2", 3, 2 * M))),
    "an entered fill is not counted": (
        Finding.WRONG_POSITION,
        lambda it: it.books.positions[0].update(position(6 * M)),
    ),
    "an order from before the backup is gone": (Finding.NOT_JOURNALLED, lambda it: it.books.names.pop(("fss", "B"))),
    "a forgotten order is still working": (
        Finding.NOT_JOURNALLED,
        lambda it: it.ledgers["fss"]["orders"][2].update(status="partially_filled"),
    ),
    "a second logon is refused": (Finding.TOO_LOW, lambda it: refuse_logon(it, 11.5, ("fss", "trading"))),
    "a later logon is refused": (Finding.TOO_LOW, lambda it: refuse_logon(it, 13, ("agg", "trading"))),
    "the desk refuses a venue's number": (Finding.TOO_LOW, lambda it: refuse_logon(it, 11, None)),
    "a position still differs": (
        Finding.FALSE_DIFFERENCE,
        lambda it: it.books.alarms.append("The EUR/USD position differs"),
    ),
}


@pytest.mark.parametrize("name", RESTORE_SPOILERS)
def test_the_audit_of_a_restore_notices_when(name):
    kind, spoil = RESTORE_SPOILERS[name]
    evidence = restored()
    spoil(evidence)
    assert kind in kinds_found(evidence)


@pytest.mark.parametrize(("cannot_resend", "kind"), [({"fss"}, Allowance.UNSEEN_BUST), (set(), Finding.LOST)])
def test_a_restore_may_lose_a_busted_fill_only_if_it_cannot_be_resent(cannot_resend, kind):
    evidence = restored()
    evidence.ledgers["fss"]["fills"].append(venue_fill("X3", "C", M) | {"busted": True})
    evidence.recoveries[0].cannot_resend = cannot_resend
    assert kinds_found(evidence) - kinds_found(restored()) == {kind}


def test_a_restore_with_no_alarm_is_allowed_nothing():
    evidence = restored()
    evidence.recoveries[0].alarms = ["#4 may still be working."]
    found = kinds_found(evidence)
    assert {Finding.SILENT_RESTORE, Finding.LOST, Finding.NOT_JOURNALLED, Finding.TOO_LOW} <= found
    assert not found & set(Allowance)


def test_a_power_cut_excuses_nothing_that_the_journal_lacks():
    evidence = restored()
    evidence.recoveries[0].lost_from = math.inf
    assert {Finding.LOST, Finding.NOT_JOURNALLED} <= kinds_found(evidence)

"""The checks on what the desk did about a fault of its host. They go by the wire and by what the trader typed."""

import math
import re

from tests.campaign.findings import Allowance, Finding
from tests.campaign.patience import PATIENCE

_BEHIND = re.compile("behind|backup|restored")


def differences(evidence):
    yield from _stops_not_sent(evidence)
    yield from _late_cancels(evidence)
    yield from _unwanted_orders(evidence)
    yield from _price_kills(evidence)
    yield from _low_numbers(evidence)
    for number, recovery in enumerate(evidence.recoveries, 1):
        if recovery.is_restore and not say_it_is_behind(recovery.alarms):
            yield Finding.SILENT_RESTORE, f"recovery {number}", f"the alarms were {recovery.alarms[:3]}"


def say_it_is_behind(alarms):
    return any(map(_BEHIND.search, alarms))


def _stops_not_sent(evidence):
    wire = evidence.wire
    for trigger in evidence.triggers:
        key = wire.first_sent.get(trigger.ticket)
        delay = wire.sent[key].at - trigger.at if key else math.inf
        if delay > trigger.seconds:
            yield Finding.STOP_NOT_SENT, trigger.ticket, f"{delay:.1f} s, where {trigger.seconds:.1f} s is allowed"


def _late_cancels(evidence):
    """An order that ends by itself in the time allowed needs no cancel."""
    wire = evidence.wire
    for recall in evidence.recalls:
        delay = min(wire.cancels.get(recall.key, math.inf), wire.ended.get(recall.key, math.inf)) - recall.at
        if delay > recall.seconds:
            yield Finding.CANCEL_LATE, recall.key, f"{delay:.1f} s, where {recall.seconds:.1f} s is allowed"


def _unwanted_orders(evidence):
    restores = [recovery for recovery in evidence.recoveries if recovery.is_restore]
    for key, sent in list(evidence.wire.sent.items()):
        ticket = evidence.tickets.get(sent.ticket)
        if ticket is None or ticket.worked is None:
            continue
        if sent.at > ticket.worked.ended_at:
            yield Finding.FIRED_AFTER_CANCEL, key, f"{sent.ticket}, {sent.at - ticket.worked.ended_at:.1f} s after"
        for restore in restores:
            if restore.started < sent.at < restore.resumed and sent.ticket in restore.tickets:
                yield Finding.FIRED_UNSEEN, key, f"{sent.ticket}, {sent.at - restore.started:.1f} s after the start"


def _price_kills(evidence):
    wire = evidence.wire
    for number, kill in enumerate(evidence.price_kills, 1):
        if not any("price process" in text for text in kill.alarms):
            yield Finding.SILENT_PRICE_KILL, f"kill {number}", f"the alarms were {kill.alarms[:3]}"
        for venue in list(wire.streams):
            if not wire.has_prices(venue, kill.at, kill.at + PATIENCE):
                yield Finding.PRICES_NOT_BACK, f"kill {number}, {venue}", f"none within {PATIENCE} s"


def _low_numbers(evidence):
    """A desk whose files have gone back can learn the venue's number only by being refused, once in each session."""
    excused = set()
    for number, logout in enumerate(list(evidence.wire.too_low)):
        recovery = next((each for each in evidence.recoveries if each.started < logout.at < each.resumed), None)
        if recovery and logout.session and say_it_is_behind(recovery.alarms):
            chance = (recovery.started, logout.session)
            if chance not in excused:
                excused.add(chance)
                yield Allowance.FIRST_LOGON_REFUSED, number, logout.text
                continue
        yield Finding.TOO_LOW, number, logout.text

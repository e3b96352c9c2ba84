"""Synthetic stops that fire when the campaign chooses, in a pair that the trader otherwise leaves alone."""

import time
from contextlib import suppress
from dataclasses import dataclass
from decimal import Decimal

from tests.campaign.evidence import Recall, Trigger
from tests.campaign.faults import ANSWER_TIMEOUT
from tests.campaign.patience import PATIENCE, wait_for
from tests.campaign.trader import LOT, Worked, worst_price

PAIR = "GBP/USD"
_FIRST_MID = Decimal("1.2700")
_FALL = Decimal("0.0015")  # as a share of the mid
_PIP = Decimal("0.0001")


class Stuck(Exception):
    """The desk would not take an order that a fault's script needs."""


@dataclass(frozen=True)
class Placed:
    ticket: str
    number: int  # in the blotter


class Stops:
    """Sell stops under a market that only ever falls, a step at a time."""

    def __init__(self, stage, trader, evidence):
        self._stage = stage
        self._trader = trader
        self._evidence = evidence
        self._mid = _FIRST_MID

    def place(self, falls=1, venue=None, seconds=PATIENCE):
        """A stop that fires after that many more falls."""
        level = (self._mid * (1 - _FALL * falls + _FALL / 4)).quantize(_PIP)
        worked = Worked("stops", "sell")
        placed, answer = self._insist("sell", f"mkt stop={level} within=60p hold=yes", venue, worked, seconds)
        worked.worst = worst_price(answer["confirmation"])
        return placed

    def place_at_each(self, venues):
        """The first may deal anywhere. A venue is passed over if it is down, or its prices are for another date."""
        stops = [self.place()]
        for venue in venues:
            with suppress(Stuck):
                stops.append(self.place(venue=venue, seconds=0))
        return stops

    def have_fired(self, stops):
        return [stop for stop in stops if stop.ticket in self._evidence.wire.first_sent]

    def rest(self, venue):
        """A bid that rests at the venue, out of the market's reach."""
        price = (self._mid * (1 - _FALL * 5)).quantize(_PIP)
        terms = "survive=yes" if venue == "fxr" else ""
        placed, _ = self._insist("buy", f"{price} {terms}", venue, None, PATIENCE)
        return placed

    def working(self, bids):
        """The venue and id of each of these bids that its venue is working. An earlier fault's gap can swallow one."""
        wire = self._evidence.wire
        wait_for(lambda: all(wire.answered.keys() & self._keys(bid) for bid in bids), ANSWER_TIMEOUT)
        working = set(self._stage.working())
        return {bid: key for bid in bids for key in self._keys(bid) & working & wire.answered.keys()}

    def fall(self):
        self._mid = (self._mid * (1 - _FALL)).quantize(_PIP)
        self._stage.sim.call("set_mid", pair=PAIR, mid=self._mid)

    def expect_orders(self, stops, seconds=PATIENCE, meanwhile=lambda: None):
        """Each of these stops has been triggered, and must send an order within that time."""
        triggers = [Trigger(stop.ticket, time.monotonic(), seconds) for stop in stops]
        wait_for(lambda: self.have_fired(stops) == stops, seconds, meanwhile)
        self._evidence.triggers += triggers

    def expect_cancels(self, keys, typed_at, seconds):
        wire = self._evidence.wire
        wait_for(lambda: all(key in wire.cancels or key in wire.ended for key in keys), seconds)
        self._evidence.recalls += [Recall(key, typed_at, seconds) for key in keys]

    def cancel(self, stop):
        """Whether the desk said that it was done."""
        ticket = self._evidence.tickets[stop.ticket]
        is_done = "done" in self._stage.type(f"cancel {stop.number}")
        ticket.changed_at = time.monotonic()
        if is_done:
            ticket.worked.end(ticket.changed_at)
        return is_done

    def clear(self):
        self._stage.type(f"cancel {PAIR}")

    def _keys(self, placed):
        key = self._evidence.wire.first_sent.get(placed.ticket)
        return {key} if key else set()

    def _insist(self, side, terms, venue, worked, seconds):
        """The desk refuses orders until it has logged on and has prices."""
        deadline = time.monotonic() + seconds
        line = f"{side} {LOT} {PAIR} {terms}"
        ticket, marks = self._trader.open_ticket(LOT, venue, worked=worked)
        while "done" not in (answer := self._stage.type(f"{line} {marks}")):
            if time.monotonic() > deadline:
                raise Stuck(f"{line} {marks}: {answer}")
            if "refused" not in answer:  # it may have been placed
                ticket, marks = self._trader.open_ticket(LOT, venue, worked=worked)
            time.sleep(0.02)
        return Placed(ticket, answer["order"]), answer

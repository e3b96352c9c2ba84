"""The desk does what the typed line and its confirmation said."""

import re
from decimal import Decimal

from tests.simulation.checks.check import Check
from tests.simulation.ledger import DUST, net
from tests.simulation.market import PAIRS
from tests.simulation.trader import SIDES

_COLLAR = Decimal("0.01")
_PRICE = re.compile(r"(?<![0-9,.])[0-9]+\.[0-9]+")
_OF_EXITS = re.compile(r"^(stop.loss|take.profit)", re.IGNORECASE)


def worst_of_stop(row, ticket, choose=max):
    """`choose` picks among the distances that it has had."""
    pair = PAIRS[row.pair]
    side = SIDES[row.side]
    if row.price:
        return row.price
    typed = [None]
    if ticket and ticket.side:
        typed = [ticket.options.get("within" if ticket.side == side else "sl_within")]
    if ticket:
        typed += [options["within"] for options in ticket.amendments if "within" in options]
    distances = [Decimal(text.removesuffix("p")) * pair.pip if text else row.stop * _COLLAR for text in typed]
    return row.stop + side * choose(distances)


class WorstPrice(Check):
    """A market order and a venue's own stop have none."""

    def __init__(self, world, evidence):
        super().__init__(world, evidence)
        self._worst = {}

    def sent(self, order):
        row = order.synthetic_row
        if row and row.stop is not None and SIDES[row.side] == order.side:
            self._worst[order] = worst_of_stop(row, order.ticket)

    def trading(self, trade):
        order = trade.order
        worst = self._worst.get(order) or self._stated(order)
        if worst:
            is_within = (trade.price - worst) * order.side <= order.pair.tick
            self.judge("worst_price", is_within, f"the order to {order} dealt at {trade.price}, beyond {worst}")

    def _stated(self, order):
        ticket = order.ticket
        if ticket is None or order.parent or order.is_swap:
            return None
        if ticket.side == -order.side:
            return order.synthetic_row.price if order.synthetic_row else None
        if ticket.verb in ("flatten", "deal") or ticket.words[3] in ("quote", "sweep"):
            prices = self._prices_in(ticket.confirmation.words, order.pair)
        elif ticket.words[3] == "mkt":
            return None
        else:
            typed = ticket.typed("limit") if ticket.words[3] == "twap" else [ticket.words[3]]
            prices = list(map(Decimal, typed + ticket.typed("price")))
        return max(prices, key=lambda price: price * order.side, default=None)

    def _prices_in(self, lines, pair):
        """Whatever its wording, a confirmation's worst price is the worst of those that it has."""
        numbers = [Decimal(text) for line in lines if not _OF_EXITS.match(line) for text in _PRICE.findall(line)]
        return [number for number in numbers if abs(number / pair.start - 1) < Decimal("0.2")]


class OneAccount(Check):
    """It is the account that the confirmation names. If none is named, it may not open a position in a named one."""

    def __init__(self, world, evidence):
        super().__init__(world, evidence)
        self._accounts = {}

    def sent(self, order):
        ticket = order.ticket
        if not (order.synthetic_row and ticket and ticket.side):
            return
        account = order.position.account
        stated = re.search(r"account=(\w+)", " ".join(ticket.confirmation.words))
        first = self._accounts.setdefault(ticket, stated[1] if stated else account)
        self.judge("one_account", account == first, f"`{ticket.text}` deals in {account!r}, and belongs to {first!r}")
        if account and not (stated or order.is_exit or ticket.options.keys() & {"venue", "account"}):
            against = [at for at, base in self.ledger.told.items() if at.pair == order.pair and base * order.side < 0]
            is_astray = bool(against) and all(at.account != account for at in against)
            self.judge("one_account", not is_astray, f"`{ticket.text}` deals in {account}, away from the position")


class Amendments(Check):
    """An amendment is held to the sense of its order."""

    def __init__(self, world, evidence):
        super().__init__(world, evidence)
        self._before = None

    def asked(self, ticket):
        if ticket.verb != "amend":
            return
        self._before = self._row(ticket.target)
        self._judge_stop_against_limit(ticket)
        owner = self.world.trader.tickets.get(ticket.target)
        if not (owner and owner.verb == self._before.side and "price" in ticket.options):
            return
        rows = [row for row in self.world.terminal.open_orders() if row.number in owner.numbers]
        stops = [row.stop for row in rows if row.stop and row.side != owner.verb]
        is_as_typed = "." in owner.options.get("sl", "") and not owner.typed("stop")
        if is_as_typed and stops and (Decimal(ticket.options["price"]) - stops[0]) * owner.side <= 0:
            is_refused = bool(ticket.confirmation.refusal)
            self.judge("amend_keeps_sense", is_refused, f"`{ticket.text}` is past the stop-loss at {stops[0]}")

    def _judge_stop_against_limit(self, ticket):
        """A stop that is moved past its own limit would fire and not deal, so the trader must be told."""
        row = self._before
        if not (row and row.stop and row.price and "stop" in ticket.options) or ticket.confirmation.refusal:
            return
        if (Decimal(ticket.options["stop"]) - row.price) * SIDES[row.side] > 0:
            is_told = "may NOT deal" in " ".join(ticket.confirmation.words)
            self.judge("amend_keeps_sense", is_told, f"`{ticket.text}` leaves its limit at {row.price}, unsaid")

    def confirmed(self, ticket):
        owner = self.world.trader.tickets.get(ticket.target)
        if not (ticket.verb == "amend" and "trail" in ticket.options and owner and "trail" in owner.options):
            return
        *_, old, new = (Decimal(text.removesuffix("p")) for text in owner.typed("trail"))
        before = self._before
        after = self._row(ticket.target)
        if new <= old and before.stop and after.stop and before.side == owner.verb:
            is_tighter = (after.stop - before.stop) * SIDES[before.side] <= 0
            self.judge("amend_keeps_sense", is_tighter, f"`{ticket.text}` moved it from {before.stop} to {after.stop}")

    def _row(self, number):
        return next((row for row in self.world.terminal.orders() if row.number == number), None)


class Rolls(Check):
    """A roll's swap is for the position as it stood when `roll` was typed."""

    def __init__(self, world, evidence):
        super().__init__(world, evidence)
        self._positions = {}  # as they were, by request, with its confirmation

    def requested(self, request_id, ticket):
        if ticket and ticket.verb == "roll":
            self._positions[request_id] = (dict(self.ledger.told), " ".join(ticket.confirmation.words))
            self.judge("stale_roll", True)

    def sent(self, order):
        if asked := self._positions.get(order.fields.get(131)):
            before, words = asked
            accounts = [order.position.account]
            if f"The swap goes to the account {order.position.account}. The position is in the default" in words:
                accounts.append("")
            change = min(abs(net(before, order.pair, at) - net(self.ledger.told, order.pair, at)) for at in accounts)
            self.judge("stale_roll", change <= DUST, f"a roll is dealt on a position that has changed by {change:f}")

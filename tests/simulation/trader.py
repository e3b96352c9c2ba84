"""The trader: types lines, and remembers which of the blotter's orders came from which line."""

from dataclasses import dataclass, field
from decimal import Decimal

from tests.simulation.ledger import Position, Trade
from tests.simulation.market import BUY, SELL, amount_typed, pair_typed
from tests.simulation.script import options_in

SIDES = {"buy": BUY, "sell": SELL}

# A script cannot know an order's number, so it names the newest open order of a kind.
_KINDS = {
    "@order": lambda row: row.parent is None,
    "@stop": lambda row: row.stop is not None,
    "@limit": lambda row: row.stop is None and row.price is not None and row.parent is None,
    "@synthetic": lambda row: row.is_synthetic,
}


@dataclass(eq=False)
class Ticket:
    """A typed line, and its confirmation's words."""

    text: str
    confirmation: object
    asked_at: float
    confirmed_at: float = 0.0
    numbers: list = field(default_factory=list)  # of its orders in the blotter
    amendments: list = field(default_factory=list)  # each one's options

    def __post_init__(self):
        self.words = self.text.split()
        self.verb = self.words[0]
        self.options = options_in(self.words)
        self.pair = next(filter(None, map(pair_typed, self.words)), None)
        self.side = SIDES.get(self.verb)
        if self.side and self.options.get("ccy", "").upper() == self.pair.term:
            self.side = -self.side

    @property
    def target(self):
        """The number of the order that it is about."""
        return int(self.words[1]) if self.words[1:] and self.words[1].isdecimal() else None

    def is_exit(self, side):
        """Whether an order on that side, which comes from this line, is meant to close a position."""
        if self.verb == "flatten" or self.options.get("reduce") == "yes":
            return True
        return self.side == -side

    def typed(self, name):
        """Every value that an option has had."""
        return [options[name] for options in (self.options, *self.amendments) if name in options]


class Trader:
    """Says `y` to every confirmation, soft limits included."""

    def __init__(self, world):
        self._world = world
        self._terminal = world.terminal
        self.asked = None
        self.typing = None  # the line whose `y` the desk is acting on
        self.tickets = {}  # by order number; None for an order that no line accounts for
        self._booked = {}
        self._amended = []

    def type(self, text):
        self.ask(text)
        return self.confirm()

    def ask(self, text):
        self.asked = None
        words = [self._resolve(word) for word in text.split()] if self._terminal.is_running else [None]
        if None not in words:
            text = " ".join(words)
            self.asked = Ticket(text, self._terminal.ask(text), self._world.timeline.now)
            self._world.trace(f": {text}", *self.asked.confirmation.words, *self.asked.confirmation.warnings)
            self._world.checks.tell("asked", self.asked)

    def confirm(self):
        ticket = self.asked
        self.asked = None
        if ticket is None or self._terminal.disk == "busy":  # the answer would not come
            return None
        world = self._world
        self.read_blotter()
        ticket.confirmed_at = world.timeline.now
        self.typing = ticket
        outcome = self._terminal.confirm(ticket.confirmation)
        self.typing = None
        world.tally.totals["commands"] += 1
        if outcome.refusal:
            world.tally.totals["refusals"] += 1
            world.trace(f"refused: {outcome.refusal}")
        else:
            self._remember(ticket)
        self.read_blotter(ticket if ticket.verb in ("buy", "sell", "flatten", "deal", "book") else None)
        if not outcome.refusal:
            self._keep_books(ticket)
            world.checks.tell("confirmed", ticket)
        world.after_desk()
        return outcome

    def read_blotter(self, ticket=None):
        """Returns its rows by number. A new one belongs to its parent's line, or else to the line just typed."""
        rows = {row.number: row for row in self._terminal.orders()}
        for number, row in rows.items():
            if number not in self.tickets:
                owner = self.tickets.get(row.parent) if row.parent else ticket or self._replaced(row)
                self.tickets[number] = owner
                if owner:
                    owner.numbers.append(number)
        return rows

    def _remember(self, ticket):
        if ticket.verb == "amend" and (owner := self.tickets.get(ticket.target)):
            owner.amendments.append(ticket.options)
            row = next(row for row in self._terminal.orders() if row.number == ticket.target)
            self._amended.append((row, owner))

    def _replaced(self, new):
        """A venue that cannot amend gets a cancel and then a new order, which has no parent."""
        for old, owner in reversed(self._amended):
            is_alike = (old.pair, old.side, old.venue, old.account) == (new.pair, new.side, new.venue, new.account)
            is_same_kind = (old.stop is None) == (new.stop is None)
            if is_alike and is_same_kind and not (old.is_synthetic or new.is_synthetic):
                return owner
        return None

    def _keep_books(self, ticket):
        """A deal that is entered by hand was really done, elsewhere."""
        world = self._world
        if ticket.verb == "book":
            _, side, amount, _, price = ticket.words[:5]
            accounts = [venue.account for venue in world.venues.values()]
            position = Position(ticket.options.get("account", accounts[0] if all(accounts) else ""), ticket.pair)
            trade = Trade(position, SIDES[side] * amount_typed(amount), Decimal(price))
            trade.is_forward = "value" in ticket.options
            self._booked[ticket.numbers[0]] = trade
            world.ledger.add(trade)
            world.tell_trades([trade], [])
        elif ticket.verb == "unbook":
            trade = self._booked.pop(ticket.target)
            world.ledger.bust(trade)
            world.tell_trades([], [trade])

    def _resolve(self, word):
        if not word.startswith("@"):
            return word
        if word == "@booked":
            numbers = list(self._booked)
        elif word == "@lost":
            lost = [order.cl_ord_id for order in self._world.ledger.orders if order.status == "lost"]
            numbers = [row.number for row in self._terminal.open_orders() if row.cl_ord_id in lost]
        else:
            numbers = [row.number for row in self._terminal.open_orders() if _KINDS[word](row)]
        return str(max(numbers)) if numbers else None

"""An order through its whole chain of replacements, and the durable set of them."""

from collections import deque
from dataclasses import astuple, dataclass, field
from datetime import date, datetime, timedelta
from decimal import Decimal

from fxterm.domain.pairs import Pair
from fxterm.sim.forexster.codes import BUY, Fx, Instruction, OrdType, Product, Status
from fxterm.sim.forexster.listing import Instrument, Listing
from fxterm.sim.ledger import Leg, round_money
from fxterm.sim.store import Row
from fxterm.sim.tags import Tag
from fxterm.sim.venue import Venue
from fxterm.sim.wire import Fields, Message, as_text, now

FINISHED_ORDERS_LISTED = 200
_ZERO = Decimal(0)
_AVERAGE_STEP = Decimal("1e-9")
_REMEMBERED_FOR = timedelta(minutes=5)


@dataclass(frozen=True)
class Totals:
    base: Decimal = _ZERO
    term: Decimal = _ZERO
    value: Decimal = _ZERO  # base times price, free of the rounding in `term`

    def plus(self, leg: Leg, sign: int = 1) -> "Totals":
        base = sign * leg.base_amount
        return Totals(self.base + base, self.term + sign * leg.term_amount, self.value + base * leg.price)

    @property
    def average(self) -> Decimal:
        return (self.value / self.base).quantize(_AVERAGE_STEP).normalize() if self.base else _ZERO


@dataclass
class Order:
    key: str  # the first OrderID of the chain
    order_id: str
    cl_ord_id: str
    trader: str
    terms: Message  # the fields that describe the order, as its reports echo them
    near: date | None = None  # None for spot, whose value date rolls while the order rests
    far: date | None = None
    expires_at: datetime | None = None
    last_day: date | None = None
    ended: str | None = None
    ended_at: datetime | None = None
    done: Totals = Totals()
    joint: Totals = Totals()  # with its OCO sibling's fills
    sibling: str | None = None
    is_stop_leg: bool = False
    prefix: str = ""  # of the ids that the venue makes up for it
    exits: list[str] = field(default_factory=list)
    taken: dict[str, Decimal] = field(default_factory=dict)  # how much it has had of each entry in the book
    fill_on_cancel: Decimal | None = None
    pending: str | None = None  # the OrdStatus of a cancel or a replacement that is under way

    @property
    def pair(self) -> Pair:
        return Pair(*self.terms[Tag.Symbol].split("/"))

    @property
    def buys(self) -> bool:
        return self.terms[Tag.Side] == BUY

    @property
    def amount_tag(self) -> int:
        return Fx.CashOrderQty if Fx.CashOrderQty in self.terms else Tag.OrderQty

    @property
    def amount(self) -> Decimal:
        return Decimal(self.terms[self.amount_tag])

    @property
    def reports_in_term(self) -> bool:
        return Tag.OrderQty in self.terms and self.terms.get(Tag.Currency) == self.pair.term

    @property
    def dealt_in_term(self) -> bool:
        return Fx.CashOrderQty in self.terms or self.reports_in_term

    @property
    def filled(self) -> Decimal:
        """In the dealt currency, like `amount` and `leaves`."""
        return self.done.term if self.dealt_in_term else self.done.base

    @property
    def leaves(self) -> Decimal:
        return _ZERO if self.ended else self.amount - self.filled

    @property
    def limit(self) -> Decimal | None:
        return self.terms.decimal(Tag.Price)

    @property
    def waits_for_trigger(self) -> bool:
        return self.terms[Tag.OrdType] in (OrdType.STOP, OrdType.STOP_LIMIT)

    @property
    def status(self) -> Status:
        if self.ended:
            return Status(self.ended)
        return Status.PARTIALLY_FILLED if self.done.base else Status.NEW

    @property
    def reported_status(self) -> str:
        """In FIX's order of precedence, a pending request outranks even a complete fill."""
        if self.pending and self.ended in (None, Status.FILLED):
            return self.pending
        return self.status

    @property
    def survives_disconnect(self) -> bool:
        if Fx.AutoTPParentOrderID in self.terms or Fx.AutoSLParentOrderID in self.terms:
            return not self.has(Instruction.KILL)
        return self.has(Instruction.SURVIVE)

    @property
    def forgotten(self) -> bool:
        return self.ended_at is not None and now() - self.ended_at >= _REMEMBERED_FOR

    def has(self, instruction: Instruction) -> bool:
        return instruction in (self.terms.get(Fx.ExecInst) or "").split()

    def base_leaves(self, rate: Decimal) -> Decimal:
        return round_money(self.leaves / rate, self.pair.base) if self.dealt_in_term else self.leaves

    def instrument(self, listing: Listing) -> Instrument:
        spot = listing.spot(self.pair)
        if self.near is None or (self.far is None and self.near == spot.near):
            return spot
        return Instrument(self.pair, Product.SWAP if self.far else Product.OUTRIGHT, self.near, self.far)

    def change(self, fields: Fields) -> None:
        self.terms = changed(self.terms, fields)

    def end(self, status: Status) -> None:
        self.ended, self.ended_at = status, now()

    def row(self) -> Row:
        return vars(self) | {"terms": self.terms.fields, "done": astuple(self.done), "joint": astuple(self.joint)}

    @classmethod
    def from_row(cls, row: Row) -> "Order":
        values = dict(row)
        values["terms"] = Message([(tag, value) for tag, value in row["terms"]])
        values["taken"] = {key: Decimal(amount) for key, amount in row["taken"].items()}
        values["fill_on_cancel"] = row["fill_on_cancel"] and Decimal(row["fill_on_cancel"])
        for name in ("done", "joint"):
            values[name] = Totals(*map(Decimal, row[name]))
        for name in ("near", "far", "last_day"):
            values[name] = row[name] and date.fromisoformat(row[name])
        for name in ("expires_at", "ended_at"):
            values[name] = row[name] and datetime.fromisoformat(row[name])
        return cls(**values)


def changed(terms: Message, fields: Fields) -> Message:
    """The terms with these fields set. A value of None takes a field away."""
    merged: Fields = list({**dict(terms.fields), **dict(fields)}.items())
    return Message(as_text(merged))


class Orders:
    def __init__(self, venue: Venue) -> None:
        self._ledger = venue.ledger
        self._rows = venue.store.table("orders")
        self._names = venue.store.table("order_ids")
        self._loaded: dict[str, Order] = {}
        self._working = {key: self.get(key) for key, row in self._rows.items() if not row["ended"]}
        finished = [key for key, row in self._rows.items() if row["ended"]]
        finished.sort(key=lambda key: self._rows[key]["ended_at"])
        self._finished = deque(finished, maxlen=FINISHED_ORDERS_LISTED)

    def get(self, key: str) -> Order:
        """An order of an earlier run is read only when it is wanted, so a long history starts quickly."""
        if key not in self._loaded:
            self._loaded[key] = Order.from_row(self._rows[key])
        return self._loaded[key]

    def every(self) -> list[Order]:
        return [self.get(key) for key in self._rows]

    def working(self) -> list[Order]:
        return list(self._working.values())

    def lately_finished(self) -> list[Order]:
        return [order for order in map(self.get, self._finished) if not order.forgotten]

    def find(self, cl_ord_id: str) -> Order | None:
        """By any id that the chain has had."""
        return self.get(self._names[cl_ord_id]["key"]) if cl_ord_id in self._names else None

    def working_sibling(self, order: Order) -> Order | None:
        return self._working.get(order.sibling or "")

    def save(self, order: Order) -> None:
        self._loaded[order.key] = order
        if not order.ended:
            self._working[order.key] = order
        elif self._working.pop(order.key, None):
            self._finished.append(order.key)
        if order.cl_ord_id not in self._names:
            self._names.put(order.cl_ord_id, {"key": order.key})
        self._rows.put(order.key, order.row())
        cum_qty = order.done.term if order.reports_in_term else order.done.base
        status = order.status.name.lower()
        self._ledger.update(order.cl_ord_id, status, order.order_id, order.amount, order.filled, cum_qty)

    def rename(self, order: Order, order_id: str, cl_ord_id: str) -> str:
        """Start the chain's next link, and return the ClOrdID that it replaces."""
        previous = order.cl_ord_id
        self._ledger.replace(previous, cl_ord_id)
        order.order_id, order.cl_ord_id = order_id, cl_ord_id
        self.save(order)
        return previous

    def forget(self, order: Order) -> None:
        """Age a finished order beyond the reach of status requests."""
        if order.ended_at is not None and not order.forgotten:
            order.ended_at -= _REMEMBERED_FOR
            self.save(order)

"""Forexster's connections and control commands."""

from collections.abc import Callable, Sequence
from decimal import Decimal
from typing import Any

from fxterm.domain.pairs import Pair
from fxterm.sim.commanded import CommandedVenue
from fxterm.sim.errors import SimError
from fxterm.sim.forexster import habits
from fxterm.sim.forexster.codes import DROP_COPY, MARKET_DATA, TRADING, Fx
from fxterm.sim.forexster.liquidity import FIRMS, Liquidity, pinned_entry
from fxterm.sim.forexster.listing import Listing
from fxterm.sim.forexster.order import Orders
from fxterm.sim.forexster.securities import Securities
from fxterm.sim.forexster.streams import Streams
from fxterm.sim.forexster.trading import Trading
from fxterm.sim.quirks import Quirk
from fxterm.sim.script import PinnedEntry, number
from fxterm.sim.tags import Tag
from fxterm.sim.venue import Connection, Context
from fxterm.sim.wire import Fields, Message


class Forexster(CommandedVenue):
    name = "forexster"
    comp_id = "FXTR"
    begin_string = "FIX.4.3"
    connections = (
        Connection(MARKET_DATA, 9200, "MD.CLIENT"),
        Connection(TRADING, 9210, "TRD.CLIENT", durable=True),
        Connection(DROP_COPY, 9220, "DC.CLIENT", durable=True),
    )
    lps = FIRMS
    usual_schedule = habits.SCHEDULE
    offered_quirks = habits.QUIRKS
    delimiters = habits.DELIMITERS

    def __init__(self, context: Context) -> None:
        super().__init__(context)
        self._listing = Listing(self.market, self.store, self.quirks)
        liquidity = Liquidity(self, self._listing)
        self._orders = Orders(self)
        self._securities = Securities(self, self._listing)
        self._streams = Streams(self, self._listing, liquidity, self._orders)
        self._trading = trading = Trading(self, self._listing, liquidity, self._orders)
        self._trade_dates = self._listing.trade_dates()
        anywhere = {"x": self._securities.request, "V": self._streams.request}
        enquiries = {"H": trading.status, "AF": trading.mass_status}
        dealing = {
            "D": trading.new_order,
            "F": trading.changes.cancel,
            "G": trading.changes.replace,
            "q": trading.mass_cancel,
        }
        self._handlers: dict[str, dict[str, Callable[[str, Message], None]]] = {
            MARKET_DATA: {**anywhere},
            TRADING: {**anywhere, **enquiries, **dealing},
            DROP_COPY: {**anywhere, **enquiries},
        }
        # However the last run ended, it ended the client's connection too.
        trading.cancel_on_disconnect()

    def optional_tags(self, msg_type: str, fields: Fields) -> Sequence[int]:
        return habits.optional_tags(msg_type, fields)

    def check_logon(self, role: str, logon: Message) -> str | None:
        if not logon.get(Tag.Username):
            return "Username is required"
        if logon.get(Tag.Password) == "wrong":
            return "Password mismatch"
        if logon.get(Fx.EncryptMethod) != "0":
            return "EncryptMethod must be 0"
        if role == TRADING:
            self._trading.note_trader(logon[Tag.Username])
        return None

    def on_logon(self, role: str) -> None:
        self._trading.reports.on_logon(role)

    def on_logout(self, role: str) -> None:
        self._trading.reports.on_logout(role)
        self._securities.drop(role)
        if role == MARKET_DATA:
            self._streams.clear()
        elif role == TRADING:
            self._trading.cancel_on_disconnect()
            self._streams.publish()

    def on_message(self, role: str, message: Message) -> None:
        if handler := self._handlers[role].get(message.type):
            handler(role, message)
        elif message.type != "j":  # rejecting a reject could go on for ever
            self.reject_type(role, message)
        if role == TRADING:
            self._streams.publish()

    def on_prices(self) -> None:
        self._trading.matcher.expire()
        for order in self._orders.working():
            self._trading.matcher.work(order, aggressor=False)
        self._streams.publish()

    def on_refresh(self) -> None:
        self._streams.refresh()

    def on_timer(self) -> None:
        if self._listing.trade_dates() != self._trade_dates:
            self._announce_roll()
        elif self._trading.matcher.expire():
            self._streams.publish()

    def fill_resting(self, cl_ord_id: str, amount: Decimal | None) -> None:
        self._trading.fill_resting(cl_ord_id, amount)
        self._streams.publish()

    def command_set_book(
        self, symbol: str, bids: list[dict[str, Any]] | None = None, offers: list[dict[str, Any]] | None = None
    ) -> None:
        # A bad flag must fail here, and not on every later look at the book.
        for given in (*(bids or ()), *(offers or ())):
            pinned_entry(PinnedEntry.parse(given, self.lps[0]), 0)
        super().command_set_book(symbol, bids, offers)

    def command_roll(self, days: int = 1, ticks: dict[str, object] | None = None) -> None:
        """Move the trade date on by some weekdays (or back, as far as the real one), and change pairs' ticks."""
        steps = {self._listed(symbol): _positive(step) for symbol, step in (ticks or {}).items()}
        self._listing.roll(int(days), steps)
        self._announce_roll()

    def command_non_fix_trade(self, pair: str, side: str, amount: object, price: object) -> str:
        """Report a spot trade that was not made over FIX, and return its ExecID."""
        if side not in ("buy", "sell"):
            raise SimError(f"side is buy or sell, not {side!r}")
        self._trading.deal_outside_fix(self._listed(pair), side == "buy", _positive(amount), _positive(price))
        return list(self.ledger.fills)[-1]

    def command_bust(self, exec_id: str) -> None:
        if exec_id not in self.ledger.fills or self.ledger.fills[exec_id]["busted"]:
            raise SimError(f"forexster has no standing trade {exec_id}")
        self._trading.matcher.bust(exec_id)
        self._streams.publish()

    def command_forget(self) -> None:
        """Treat every finished order as more than five minutes old."""
        for order in self._orders.every():
            self._orders.forget(order)

    def command_awkward(
        self, on: bool = True, quirks: list[str] | None = None, rate: object = None, seconds: object = None
    ) -> list[Quirk]:
        before = self.quirks.active()
        active = super().command_awkward(on, quirks, rate, seconds)
        if Quirk.OTHER_DATES in (*before, *active):
            self._securities.publish()
        return active

    def _announce_roll(self) -> None:
        self._trade_dates = self._listing.trade_dates()
        self._securities.publish()
        self.on_prices()

    def _listed(self, symbol: str) -> str:
        name = str(Pair.parse(symbol))
        if name not in self._listing.pairs:
            raise SimError(f"forexster does not list {name}")
        return name


def _positive(value: object) -> Decimal:
    if (result := number(value)) <= 0:
        raise SimError(f"{value} is not above zero")
    return result

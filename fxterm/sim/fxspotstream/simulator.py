"""The venue's four connections, and which part of it answers each message."""

from collections.abc import Callable, Sequence
from decimal import Decimal
from functools import partial

from fxterm.sim.commanded import CommandedVenue
from fxterm.sim.errors import SimError
from fxterm.sim.fxspotstream import habits
from fxterm.sim.fxspotstream import protocol as fss
from fxterm.sim.fxspotstream.directory import Directory
from fxterm.sim.fxspotstream.instruments import listed
from fxterm.sim.fxspotstream.limits import LimitOrders
from fxterm.sim.fxspotstream.liquidity import Liquidity
from fxterm.sim.fxspotstream.order import Order
from fxterm.sim.fxspotstream.protocol import MARKET_DATA, RFS_QUOTES, RFS_TRADING, TRADING, RejectedError
from fxterm.sim.fxspotstream.providers import PROVIDERS
from fxterm.sim.fxspotstream.quoted import QuotedOrders
from fxterm.sim.fxspotstream.reports import LEDGER_STATUS, REJECTED, Reports
from fxterm.sim.fxspotstream.rfs_deals import Deals
from fxterm.sim.fxspotstream.rfs_quotes import QuoteStreams
from fxterm.sim.fxspotstream.streams import Streams
from fxterm.sim.script import Outcome
from fxterm.sim.tags import Tag
from fxterm.sim.venue import Connection, Context
from fxterm.sim.wire import Fields, Message

_ORDER_VALUES = {
    Tag.Side: (fss.BUY, fss.SELL),
    Tag.OrdType: (fss.LIMIT, fss.QUOTED),
    Tag.TimeInForce: (fss.GTC, fss.IOC, fss.FOK, fss.GTD),
}


class Simulator(CommandedVenue):
    name = "fxspotstream"
    comp_id = "FSS"
    connections = (
        Connection(MARKET_DATA, 9100, "STR.CLIENT"),
        Connection(TRADING, 9110, "TRD.CLIENT", durable=True),
        Connection(RFS_QUOTES, 9120, "STR.RFS.CLIENT"),
        Connection(RFS_TRADING, 9130, "TRD.RFS.CLIENT", durable=True),
    )
    lps = tuple(PROVIDERS)
    usual_schedule = habits.SCHEDULE
    offered_quirks = habits.QUIRKS
    delimiters = habits.DELIMITERS

    def __init__(self, context: Context) -> None:
        super().__init__(context)
        self._instruments = listed(self.market)
        self._liquidity = Liquidity(self)
        self._reports = Reports(self)
        self._directory = Directory(self, self._instruments)
        self._streams = Streams(self, self._instruments, self._liquidity)
        self._quoted = QuotedOrders(self, self._instruments, self._liquidity, self._reports)
        self._limits = LimitOrders(self, self._instruments, self._liquidity, self._streams, self._reports)
        self._rfs = QuoteStreams(self)
        self._handlers: dict[tuple[str, str], Callable[[Message], None]] = {
            (MARKET_DATA, "V"): self._streams.on_request,
            (TRADING, "D"): self._on_order,
            (TRADING, "F"): self._limits.on_cancel,
            (RFS_QUOTES, "R"): self._rfs.on_request,
            (RFS_QUOTES, "Z"): self._rfs.on_cancel,
            (RFS_TRADING, "AJ"): Deals(self, self._rfs).on_response,
        }
        for role in (MARKET_DATA, RFS_QUOTES):
            self._handlers[role, "x"] = partial(self._directory.on_security_request, role)
        for each in self.connections:
            self._handlers[each.role, "BI"] = partial(self._directory.on_status_request, each.role)

    def optional_tags(self, msg_type: str, fields: Fields) -> Sequence[int]:
        return habits.optional_tags(msg_type, fields)

    def check_logon(self, role: str, logon: Message) -> str | None:
        if role in (MARKET_DATA, RFS_QUOTES) and logon.get(Tag.ResetSeqNumFlag) != "Y":
            return "A streaming session must log on with ResetSeqNumFlag=Y"
        return super().check_logon(role, logon)

    def on_logout(self, role: str) -> None:
        self._directory.forget(role)
        if role == MARKET_DATA:
            self._streams.clear()
        elif role == RFS_QUOTES:
            self._rfs.clear()

    def on_message(self, role: str, message: Message) -> None:
        if handler := self._handlers.get((role, message.type)):
            handler(message)
        elif message.type != "j":
            self.reject_type(role, message)

    def on_prices(self) -> None:
        self._liquidity.advance()
        self._streams.publish()
        self._rfs.publish()
        self._limits.match()

    def on_refresh(self) -> None:
        self._liquidity.advance()  # still prices get new value dates when the trade date rolls
        self._liquidity.forget_idle()
        self._streams.publish()
        self._streams.refresh()
        self._rfs.refresh()

    def on_timer(self) -> None:
        self._limits.expire()
        self._rfs.expire()
        self._rfs.end_at_random()
        self._streams.end_at_random()

    def on_lp(self, lp: str) -> None:
        self._directory.publish_status()

    def fill_resting(self, cl_ord_id: str, amount: Decimal | None) -> None:
        self._limits.fill(cl_ord_id, amount)

    def command_end_of_week(self) -> int:
        return self._limits.end_week()

    def command_end_stream(self, symbol: str, text: str = "Prices are no longer available") -> int:
        if symbol not in self._instruments:
            raise SimError(f"{self.name} does not stream {symbol}")
        return self._streams.end(symbol, text)

    def command_expire_quotes(self) -> int:
        return self._rfs.expire(everything=True)

    def _on_order(self, message: Message) -> None:
        if not self.require(TRADING, message, Tag.ClOrdID, Tag.Symbol, Tag.TransactTime):
            return
        for tag, allowed in _ORDER_VALUES.items():
            if message.get(tag) not in allowed:
                self.reject_message(TRADING, message, tag, f"{tag.name} must be one of {', '.join(allowed)}")
                return
        self.admit(
            message[Tag.ClOrdID],
            partial(self._place, message),
            partial(self._reports.refuse, message, "Duplicate ClOrdID", "6"),
        )

    def _place(self, message: Message, outcome: Outcome) -> None:
        try:
            order = Order.read(message, self.ids.next("O"), self._instruments)
            (self._quoted if message[Tag.OrdType] == fss.QUOTED else self._limits).place(order, outcome)
        except RejectedError as error:
            self.ledger.mark(message[Tag.ClOrdID], LEDGER_STATUS[REJECTED])
            self._reports.refuse(message, error.text, error.code)

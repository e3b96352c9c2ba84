"""A desk whose cTrader broker the test plays. Messages are in the shapes of the specification's examples."""

from datetime import UTC, datetime
from decimal import Decimal

from fxterm.desk.events import Severity
from fxterm.venues.ctrader.tags import Tag
from tests.support.rig import until
from tests.venues.gateway import Scripted

LOGIN = "7654321"
EURUSD = "17"
USDJPY = "23"
SYMBOLS = {EURUSD: ("EURUSD", 5), USDJPY: ("USDJPY", 3), "41": ("XAUUSD", 2), "90": ("US500", 1), "91": ("XAUUSDgr", 3)}


class Broker(Scripted):
    """It answers for its symbols, its `working` orders and its `positions` by itself, unless told to `keep_quiet`."""

    def __init__(self, folder, *, symbols=SYMBOLS, positions=(), working=(), keep_quiet=(), risk=None, **keys):
        super().__init__(folder, "ct", "ctrader", connection={"username": LOGIN}, max_price_age=600, **keys)
        self.table["risk"] |= risk or {}
        self.symbols = symbols
        self.positions = list(positions)  # each an id, a symbol, a signed amount and any further fields
        self.working = list(working)  # each the text of a report
        self._waits = not keep_quiet
        self.prices.answers["x"] = lambda asked: self.list_symbols(self.prices, asked)
        answers = {
            "x": lambda asked: self.list_symbols(self.trading, asked),
            "AF": self.list_orders,
            "AN": self.list_positions,
        }
        self.trading.answers = {kind: answer for kind, answer in answers.items() if kind not in keep_quiet}

    def __enter__(self):
        super().__enter__()
        if self._waits:
            self.wait_reconciled()
        return self

    def wait_reconciled(self):
        until(lambda: self.inside.is_reconciled("ct") and self.inside.between_jobs(self._keeps_stream_ids), self.said)

    def list_symbols(self, line, asked):
        entries = "|".join(f"55={number}|1007={name}|1008={digits}" for number, (name, digits) in self.symbols.items())
        line.write("y", f"320={asked[320]}|322=responce:{asked[320]}|560=0|146={len(self.symbols)}|{entries}")

    def list_orders(self, asked):
        if not self.working:
            self.trading.write("j", f"58=ORDER_NOT_FOUND:no orders|379={asked[584]}|380=0")
        for text in self.working:
            self.trading.write("8", f"{text}|150=I|584={asked[584]}|911={len(self.working)}")

    def list_positions(self, asked):
        if not self.positions:
            self.trading.write("AP", f"710={asked[710]}|727=0|728=2")
        for name, symbol, amount, *more in self.positions:
            sides = f"702=1|704={max(amount, 0)}|705={max(-amount, 0)}"
            head = f"55={symbol}|710={asked[710]}|721={name}|727={len(self.positions)}|728=0|730=1.1"
            self.trading.write("AP", "|".join((head, sides, *more)))

    def quote(self, bid="1.10000", offer="1.10010", size=9_000_000):
        self.subscribe()
        self.move(bid, offer, size)

    def move(self, bid, offer, size=9_000_000):
        entries = f"269=1|270={offer}|271={size}|278=2|269=0|270={bid}|271={size}|278=1"
        self.prices.send("W", f"55={EURUSD}|268=2|{entries}")

    def describe(self, sent, number=500, **tags):
        """The fields that every report of that order has. None leaves one out."""
        echoed = {tag: sent[tag] for tag in (11, 38, 40, 44, 54, 55, 99, 126) if tag in sent}
        usual = {14: 0, 37: number, 39: 0, 60: f"{datetime.now(UTC):%Y%m%d-%H:%M:%S}.000", 721: number + 1000}
        fields = usual | echoed | {int(getattr(Tag, name)): value for name, value in tags.items()}
        return "|".join(f"{tag}={fields[tag]}" for tag in sorted(fields) if fields[tag] is not None)

    def report(self, sent, kind="0", number=500, **tags):
        self.trading.send("8", self.describe(sent, number, ExecType=kind, **tags))

    def trade(self, sent, total, average, number=500, **tags):
        status = 2 if Decimal(total) == Decimal(sent[38]) else 1
        self.report(sent, "F", number, **{"CumQty": total, "AvgPx": average, "OrdStatus": status} | tags)

    def refuse(self, name, text):
        self.trading.send("j", f"58={text}|379={name}|380=0")

    def rest(self, text, number=500):
        order, sent = self.place(text)
        self.report(sent, number=number)
        return self.wait(order, "working"), sent

    def booked(self, order):
        return [(int(fill.near.base_amount), fill.price) for fill in self.fills_of(order)]

    def alarms(self):
        self.said()
        return [notice.text for notice in self.notices if notice.severity is Severity.ALARM]

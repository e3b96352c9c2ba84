"""A desk whose venue the test plays, with messages written by field name."""

import itertools
import re

from fxterm.desk.events import Severity
from fxterm.fix.tags import names
from fxterm.venues.registry import DIALECTS as DIALECT_TYPES
from tests.support.rig import DIALECTS, until
from tests.venues.gateway import Scripted

_serial = itertools.count(1)
_ECHOED = (1, 15, 38, 40, 44, 54, 55, 59, 99, 126, 152, 432)
_ROLES = {"fss": ("market_data", "trading", "rfs_quotes", "rfs_trading")}


class Played(Scripted):
    """`sent` below is always a message of ours as the venue got it, by tag number."""

    def __init__(self, folder, name, risk=None, **keys):
        super().__init__(folder, name, DIALECTS[name], _ROLES.get(name, ("market_data", "trading")), **keys)
        self.table["risk"] |= risk or {}
        self._tags = {field: int(tag) for tag, field in names(DIALECT_TYPES[DIALECTS[name]].fields).items()}
        self._tags |= {"SettlDate": 64, "SettlDate2": 193}

    def __enter__(self):
        super().__enter__()
        if self.name == "agg":
            for line in self.lines.values():
                line.send("h", "336=DAY|340=2")
        return self

    def fresh(self):
        if self.desk.api.health.status().killed:
            self.run("resume")
        self.said()
        self.notices.clear()
        for line in self.lines.values():
            line.skip()
        return self

    def text(self, given=None, **fields):
        """None leaves a field out."""
        merged = (given or {}) | {self._tags[name]: value for name, value in fields.items()}
        return "|".join(f"{tag}={value}" for tag, value in merged.items() if value is not None)

    def alarms(self):
        self.said()
        return [notice.text for notice in self.notices if notice.severity is Severity.ALARM]

    def alarms_about(self, order):
        return [text for text in self.alarms() if re.search(rf"#{order.id}\b", text)]

    def alarm(self, part):
        return until(lambda: next((text for text in self.alarms() if part in text), None), self.said)

    def report(self, sent, line="trading", **fields):
        """An execution report that echoes the order; by default, its acknowledgement."""
        echoed = {tag: sent[tag] for tag in _ECHOED if tag in sent}
        name = sent.get(11)
        usual = {11: name, 37: f"V{name}", 17: f"E{next(_serial)}", 150: "0", 39: "0", 14: "0"}
        self.lines[line].send("8", self.text(usual | echoed, **fields))

    def fill(self, sent, amount, price=None, **fields):
        """By default the order's first fill, at its own price."""
        is_whole = str(amount) == sent.get(38)
        kind = "F" if self.name != "fss" else "2" if is_whole else "1"
        usual = {"ExecType": kind, "OrdStatus": "2" if is_whole else "1", "CumQty": amount}
        self.report(sent, **usual | {"LastQty": amount, "LastPx": price or sent[44]} | fields)

    def confirm_cancel(self, sent, **fields):
        cancel = self.trading.take("F", {41: sent[11]})
        self.report(sent, ClOrdID=cancel[11], OrigClOrdID=sent[11], ExecType="4", OrdStatus="4", **fields)

    def refuse(self, change, **fields):
        usual = {37: f"V{change[41]}", 11: change[11], 41: change[41], 39: "0", 434: "1" if change[35] == "F" else "2"}
        self.trading.send("9", self.text(usual, **fields))

    def send_limit(self, text):
        """Place a limit order, answering any request for trading that must come first."""
        self.trading.skip()
        order = self.run(text)
        if order.status == "held":
            request = self.prices.take("V", {263: "Z"})
            self.prices.send("W", f"262={request[262]}|55={request[55]}|268=0")
        return order, self.trading.take("D")

    def rest(self, text):
        order, sent = self.send_limit(text)
        self.report(sent)
        return self.wait(order, "working"), sent

    def end(self, order, sent):
        self.run(f"cancel {order.id}")
        self.confirm_cancel(sent)

    def entries(self, *entries):
        return f"268={len(entries)}|" + "|".join(self.text(**entry) for entry in entries)

    def show(self, *entries, instrument="EUR/USD", head="", **options):
        """Stream a book, and return the start of a message for that stream."""
        request = self.subscribe(instrument, **options)
        start = f"262={request[262]}|55={request[55]}|{head}|"
        self.prices.send("W", start + self.entries(*entries))
        return start


def offer(price, size=5_000_000, lp="UBS", **fields):
    name = f"Q{next(_serial)}"
    usual = {"MDEntryType": "1", "MDEntryRefID": name, "MDEntryID": name, "MDEntryPx": price, "MDEntrySize": size}
    return usual | {"MDEntryOriginator": lp} | fields


def bid(price, size=5_000_000, lp="UBS", **fields):
    return offer(price, size, lp, MDEntryType="0", **fields)

"""Requesting and reading the account's positions, which come one to a PositionReport."""

from datetime import datetime

from fxterm.domain.numbers import ZERO, tidy
from fxterm.domain.text import harmless
from fxterm.fix.tags import Msg
from fxterm.fix.wire import (
    Incoming,
    Outgoing,
    OutgoingFields,
    Unreadable,
    optional_number,
    whole_number,
    write_date,
    write_time,
)
from fxterm.venues.events import OpenPosition, PositionsListed, VenueEvent, VenueRemark
from fxterm.venues.standard.codes import CUSTOMER_ACCOUNT, NO_POSITIONS, ONCE, OPEN_POSITIONS, SOME_POSITIONS
from fxterm.venues.standard.features.messages import MessageWriter
from fxterm.venues.standard.tags import Tag

_TOTALS = ("TOT", "FIN")  # as a PosType. A report may give the parts of its total as well.


def request(writer: MessageWriter, request_id: str, account: str, now: datetime) -> Outgoing:
    fields: OutgoingFields = {
        Tag.PosReqID: request_id,
        Tag.PosReqType: OPEN_POSITIONS,
        Tag.SubscriptionRequestType: ONCE,
        Tag.Account: writer.account_to_send(account),
        Tag.AccountType: CUSTOMER_ACCOUNT,
        Tag.ClearingBusinessDate: write_date(now.date()),
        Tag.TransactTime: write_time(now),
    }
    return writer.write(Msg.RequestForPositions, writer.profile.positions, fields, account)


class PositionList:
    """Collects the PositionReports that answer the latest request, and returns the list only when it is complete."""

    def __init__(self, writer: MessageWriter, account: str) -> None:
        self.has_shown_hedging = False
        self._instruments = writer.instruments
        self._id_tag = str(writer.profile.positions.id_tag or "")
        self._account = writer.account_to_send(account)
        self._request_id = ""
        self._total = 0
        self._reports: dict[object, Incoming] = {}

    def read(self, message: Incoming) -> list[VenueEvent]:
        """Take a PositionReport, or the acknowledgement that comes before the reports."""
        request_id = message.get(Tag.PosReqID)
        if not request_id or message.get(Tag.PosReqType) not in ("", OPEN_POSITIONS):
            return []
        if request_id != self._request_id:
            self._request_id = request_id
            self._total = 0
            self._reports = {}
        result = message.get(Tag.PosReqResult) or SOME_POSITIONS
        if result not in (SOME_POSITIONS, NO_POSITIONS):
            return [VenueRemark(f"refused to list its positions: {message.text or harmless(result, 10)}")]
        if result == NO_POSITIONS or message.get(Tag.TotalNumPosReports) == "0":
            return [PositionsListed(request_id, ())]
        self._total = whole_number(message.get(Tag.TotalNumPosReports)) or self._total
        if message.type != Msg.PositionReport:
            return []
        self._reports[self._key(message)] = message
        is_last = len(self._reports) >= self._total if self._total else message.get(Tag.LastRptRequested) != "N"
        return [self._whole()] if is_last else []

    def _key(self, report: Incoming) -> object:
        """What tells one report from another, so that a repeat does not count twice."""
        tags = (self._id_tag, Tag.PosMaintRptID, Tag.Account, self._instruments.tag)
        return *map(report.get, tags), repr(report.group(Tag.NoPositions))

    def _whole(self) -> PositionsListed:
        positions = []
        others = set()
        for report in self._reports.values():
            if self._account and report.get(Tag.Account) not in ("", self._account):
                continue
            if position := self._position_in(report):
                positions.append(position)
            else:
                others.add(harmless(report.get(self._instruments.tag), 30))
        longs = {each.pair for each in positions if each.amount > 0}
        self.has_shown_hedging |= any(each.id and each.amount < 0 and each.pair in longs for each in positions)
        open_positions = tuple(each for each in positions if each.amount)
        return PositionsListed(self._request_id, open_positions, tuple(sorted(others)))

    def _position_in(self, report: Incoming) -> OpenPosition | None:
        pair = self._instruments.pair_named_in(report.fields)
        if pair is None:
            return None
        entries = report.group(Tag.NoPositions) or [report.fields]
        entry = next((each for each in entries if each.get(Tag.PosType) in _TOTALS), entries[0])
        long = optional_number(entry.get(Tag.LongQty))
        short = optional_number(entry.get(Tag.ShortQty))
        if long is None and short is None:
            raise Unreadable("it has no amount")
        amount = (abs(long or ZERO) - abs(short or ZERO)) * self._instruments.contract(pair)
        return OpenPosition(report.get(self._id_tag), pair, tidy(amount))

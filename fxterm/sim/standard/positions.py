"""Requests for positions."""

from dataclasses import dataclass

from fxterm.sim.account import Account, Position
from fxterm.sim.standard.codes import TRADING, Std
from fxterm.sim.standard.layouts import nested_parties
from fxterm.sim.standard.profile import ReportHabits
from fxterm.sim.tags import Tag
from fxterm.sim.venue import Venue
from fxterm.sim.wire import Fields, Message

_OPEN_POSITIONS = "0"
_VALID, _NONE_FOUND, _UNSUPPORTED = "0", "2", "4"  # PosReqResult
_COMPLETED, _REJECTED = "0", "2"  # PosReqStatus


@dataclass(frozen=True)
class Positions:
    """Answers with an acknowledgement that counts the positions, and then a report for each."""

    venue: Venue
    habits: ReportHabits
    account: Account

    def request(self, request: Message) -> None:
        positions = [each for each in self.account.positions() if request.get(Tag.Symbol) in (None, str(each.pair))]
        result, status = _VALID, _COMPLETED
        if request[Std.PosReqType] != _OPEN_POSITIONS:
            positions, result, status = [], _UNSUPPORTED, _REJECTED
        elif not positions:
            result = _NONE_FOUND
            status = _REJECTED if self._has_ids else _COMPLETED
        common: Fields = [
            (Std.PosReqID, request[Std.PosReqID]),
            (Std.TotalNumPosReports, len(positions)),
            (Std.PosReqResult, result),
            *self._parties(request[Tag.Account]),
            (Tag.Account, request[Tag.Account]),
            (Std.AccountType, request[Std.AccountType]),
        ]
        self.venue.send(
            TRADING, "AO", [(Std.PosMaintRptID, self.venue.ids.next()), *common, (Std.PosReqStatus, status)]
        )
        report_id = self.venue.ids.next()
        for position in positions:
            fields = [*common, *self._describe(position)]
            if self._has_ids:  # FXCM gives all the reports one PosMaintRptID
                is_last = "Y" if position is positions[-1] else "N"
                fields += [(Std.LastRptRequested, is_last), (Std.FXCMPosID, position.id)]
            else:
                report_id = self.venue.ids.next()
            self.venue.send(TRADING, "AP", [(Std.PosMaintRptID, report_id), *fields])

    @property
    def _has_ids(self) -> bool:
        return Std.FXCMPosID in self.habits.tags

    def _parties(self, account: str) -> Fields:
        if Tag.NoPartyIDs in self.habits.tags:
            return nested_parties(account)
        return [(Tag.NoPartyIDs, 1), (Tag.PartyID, account), (Tag.PartyIDSource, "D"), (Tag.PartyRole, "24")]

    def _describe(self, position: Position) -> Fields:
        return [
            (Std.PosReqType, _OPEN_POSITIONS),
            (Std.UnsolicitedIndicator, "N"),
            (Std.ClearingBusinessDate, self.venue.market.trade_date(position.pair)),
            (Tag.Symbol, str(position.pair)),
            (Tag.Currency, position.pair.base),
            (Std.SettlPrice, round(position.price, position.pair.decimals + 3).normalize()),
            (Std.SettlPriceType, "1"),
            (Std.PriorSettlPrice, 0),
            (Std.NoPositions, 1),
            (Std.PosType, "TQ" if self._has_ids else "TOT"),
            (Std.LongQty if position.amount > 0 else Std.ShortQty, abs(position.amount)),
            (Std.NoPosAmt, 1),
            (Std.PosAmtType, "CASH"),
            (Std.PosAmt, 0),
        ]

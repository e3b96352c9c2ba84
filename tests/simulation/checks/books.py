"""The desk's books are the venues'."""

from decimal import Decimal

from tests.simulation.checks.check import Check
from tests.simulation.ledger import DUST, ZERO, net
from tests.simulation.market import FORWARD_PIPS

_CONVERSION = Decimal("0.001")  # the desk's mid for the yen need not be quite the true one


class Books(Check):
    """P&L is judged once every account is flat. It is then cash, but for the points on forwards."""

    def alarm(self, text):
        self.judge("no_internal_error", "internal error" not in text.lower(), text)

    def at_rest(self):
        if any(not trade.is_told or trade.is_busted != trade.is_bust_told for trade in self._just_done()):
            return
        shown = self.world.terminal.positions()
        true = {(at.account, at.pair.name): net(self.ledger.true, at.pair, at.account) for at in self.ledger.true}
        for key in true | shown:
            ours = shown.get(key, ZERO)
            theirs = true.get(key, ZERO)
            self.judge("positions_agree", abs(ours - theirs) <= DUST, f"{key} is shown as {ours:f}, and is {theirs:f}")

    def _just_done(self):
        """Those whose reports may still be on their way."""
        return [trade for trade in self.ledger.trades if self.now - trade.done_at < 0.5]

    def finished(self):
        self.judge("no_internal_error", True)
        if any(abs(base) > DUST for base in self.ledger.true.values()) or self._just_done():
            return
        if self.ledger.has_booked_forward:
            return
        shown = self.world.terminal.pnl_since_first_deal()
        cash = {pair: self._cash(pair) for pair in self.market.pairs}
        for pair, (dollars, tolerance) in cash.items():
            if pair.name in shown:
                self._compare(pair.name, shown[pair.name], dollars, tolerance)
        if self.ledger.trades and self.now < self.world.roll_at:
            self._compare("today", self.world.terminal.pnl_today(), *map(sum, zip(*cash.values(), strict=True)))

    def _cash(self, pair):
        trades = [trade for trade in self.ledger.trades if trade.position.pair == pair and not trade.is_busted]
        mid = self.market.mid(pair)  # dust of gold is worth dollars
        dollars = self.market.term_in_dollars(pair, sum(trade.base * (mid - trade.price) for trade in trades))
        points = sum(abs(trade.base) for trade in trades if trade.is_forward) * pair.pip * (FORWARD_PIPS + 2)
        tolerance = 1 + self.market.term_in_dollars(pair, points)
        if pair.term != "USD":
            tolerance += abs(dollars) * _CONVERSION
        return dollars, tolerance

    def _compare(self, name, shown, dollars, tolerance):
        """A figure that the screen marks as not live or not known claims nothing."""
        if shown is not None:
            self.judge("pnl_is_cash", abs(shown - dollars) <= tolerance, f"{name} is {shown:.2f}, not {dollars:.2f}")

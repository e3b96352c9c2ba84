"""The daily loss limit."""

from collections.abc import Iterator
from datetime import date
from decimal import Decimal
from enum import Enum, auto

from fxterm.config.running import RunningConfig
from fxterm.desk.alarms import Alarms
from fxterm.desk.bus import Bus
from fxterm.desk.events import Severity
from fxterm.desk.journal.writer import Journal
from fxterm.desk.market.books import Market
from fxterm.desk.market.dispute import MUST_LAST
from fxterm.desk.portfolio.valuer import Valuer
from fxterm.desk.risk.breach import Breach, in_dollars, over
from fxterm.desk.risk.exposure_limits import LimitUse
from fxterm.desk.risk.switch import TradingSwitch
from fxterm.domain.instruments import Instrument
from fxterm.domain.marks import Mark, MarkSource
from fxterm.domain.numbers import ZERO, grouped
from fxterm.domain.pairs import Pair
from fxterm.domain.valuation import DayPnl, Figure, Trust

ONLY_REDUCING = "Only orders that reduce a position are allowed"
_IN_DOUBT_FOR = 10.0  # seconds; long enough for every price to arrive after a start
_DISPUTED_FOR = 4.0  # long enough for a frozen majority to be found out
_WIDEST_USUAL = Decimal("0.0002")  # of the rate: no more of a spread than this is certain to be paid


class _Standing(Enum):
    """Where the loss stands against the limit: within it, certainly over it, or over it only for a doubtful reason."""

    WITHIN = auto()
    OVER = auto()
    WIDE_SPREAD = auto()
    NO_CLOSE = auto()
    UNPRICED = auto()


class DailyLoss:
    """Enforces the daily loss limit.

    Once the loss is certainly over max_loss, only reducing orders go for the rest of the trading day, whatever the
    market does.
    """

    def __init__(
        self,
        *,
        running: RunningConfig,
        valuer: Valuer,
        market: Market,
        journal: Journal,
        switch: TradingSwitch,
        alarms: Alarms,
        bus: Bus,
    ) -> None:
        self._running = running
        self._valuer = valuer
        self._market = market
        self._journal = journal
        self._switch = switch
        self._alarms = alarms
        self._bus = bus
        self._day: date | None = None
        self._warned = False
        self._told_of_doubt = False
        self._standing = _Standing.WITHIN
        self._standing_since = 0.0
        self._tightest: dict[Pair, Decimal] = {}  # each pair's narrowest spread since the start
        self.passed = False
        if running.risk.max_loss:
            self._begin(valuer.day)

    def tick(self, now: float) -> None:
        """Compare today's loss with the limits, and warn or stop the day."""
        self._journal.assert_lock_held()
        hard = self._running.risk.max_loss
        soft = self._running.risk.warn_loss
        if not (hard or soft):
            return
        today = self._valuer.today()
        if today.day != self._day:
            was_passed = self.passed
            self._begin(today.day)
            if was_passed and not self.passed:
                self._bus.say(Severity.GOOD, "A new trading day has begun, and the loss limit no longer blocks orders.")
        if self.passed:
            return
        if hard:
            self._judge(today, hard, now)
        loss = -today.total.value
        if soft and soft < loss <= (hard or loss) and not self._warned and today.total.trust < Trust.NOT_LIVE:
            self._warned = True
            self._bus.say(Severity.WARNING, f"{_sentence(loss)}: over the loss warning level of {in_dollars(soft)}.")

    def take_new_limits(self) -> None:
        """Judge the day afresh, as a restart would. A stopped day stays stopped for as long as there is a max_loss."""
        self._begin(self._valuer.day)

    def breaches(self) -> Iterator[Breach]:
        """The loss limit's breaches for an order that does not reduce a position."""
        hard = self._running.risk.max_loss
        soft = self._running.risk.warn_loss
        if not (hard or soft):
            return
        if self.passed:
            text = f"Today's loss has passed the loss limit. {ONLY_REDUCING} until 17:00 New York."
            yield Breach("loss", text, hard=True)
        today = self._valuer.today()
        total = today.total
        if total.trust >= Trust.NOT_LIVE:
            yield Breach("unknown loss", f"Today's P&L is not known ({total.why}), so its limit cannot be checked.")
        standing = self._stand(today, hard) if hard else _Standing.WITHIN
        # A loss at an old price is the best that is known, so it refuses, though it does not stop the day.
        is_old = standing is _Standing.UNPRICED and total.trust >= Trust.NOT_LIVE
        for breach in over("loss", -total.value, hard, soft, _sentence(-total.value), in_dollars):
            is_doubtful = breach.hard and standing is not _Standing.OVER and not is_old
            yield Breach("loss", f"{breach.text} But {self._doubt(standing, today)}.") if is_doubtful else breach

    def uses(self) -> list[LimitUse]:
        limits = self._running.risk
        limit = limits.max_loss or limits.warn_loss
        if not limit:
            return []
        total: Figure = self._valuer.today().total
        used = None if total.known is None else max(ZERO, -total.value)
        name = "max_loss" if limits.max_loss else "warn_loss"
        return [LimitUse(name, "today, breached" if self.passed else "today", used, limit, total.why)]

    def _judge(self, today: DayPnl, limit: Decimal, now: float) -> None:
        """Stop the day if the loss has stayed certainly over the limit, or raise an alarm if a doubt about it lasts."""
        standing = self._stand(today, limit)
        if standing is not self._standing:
            self._standing = standing
            self._standing_since = now
        lasted = now - self._standing_since
        text = f"{_sentence(-today.total.value)}: over the loss limit of {in_dollars(limit)}."
        is_live = today.total.trust < Trust.NOT_LIVE
        is_settled = is_live and lasted >= _DISPUTED_FOR
        if (
            standing is _Standing.OVER
            and lasted >= MUST_LAST
            and (is_settled or self._is_over_at_either_price(today, limit))
        ):
            self.passed = True
            self._journal.audit("max_loss", text, key=_key(today.day))
            self._switch.stop_day(today.day)
            self._alarms.sound(f"{text} {ONLY_REDUCING} until 17:00 New York.")
        elif standing not in (_Standing.WITHIN, _Standing.WIDE_SPREAD) and lasted >= _IN_DOUBT_FOR:
            if not self._told_of_doubt:
                self._alarms.sound(f"{text} But {self._doubt(standing, today)}.")
            self._told_of_doubt = True

    def _is_over_at_either_price(self, today: DayPnl, limit: Decimal) -> bool:
        """Whether the loss is over the limit at both prices, where the LPs disagree.

        Stopping the day cannot be undone, so it must not rest on which price is believed.
        """
        gain = self._valuer.gain_at(lambda pair: self._market.alternative_price(Instrument(pair)))
        return self._stand(today, limit + gain) is _Standing.OVER

    def _stand(self, today: DayPnl, limit: Decimal) -> _Standing:
        """Where the loss stands. Each doubt in turn is taken off the loss, at the most that it could be worth."""
        spread = self._valuer.unusual_spread_cost(self._usual_spread)
        loss = -today.total.value
        if loss <= limit:
            return _Standing.WITHIN
        earlier = (min(ZERO, today.by_pair[pair].value) for pair in self._valuer.without_a_close())
        for standing, doubtful in (
            (_Standing.WIDE_SPREAD, spread),
            (_Standing.NO_CLOSE, -sum(earlier, ZERO)),
            (_Standing.UNPRICED, today.total.margin),
        ):
            loss -= doubtful
            if loss <= limit:
                return standing
        return _Standing.OVER

    def _usual_spread(self, pair: Pair, spot: Mark) -> Decimal:
        spread = min(spot.mid * _WIDEST_USUAL, self._tightest.get(pair, spot.mid))
        if spot.source is MarkSource.STREAMED and ZERO <= spot.offer - spot.bid < spread:
            spread = spot.offer - spot.bid
            self._tightest[pair] = spread
        return spread

    def _doubt(self, standing: _Standing, today: DayPnl) -> str:
        if standing is _Standing.WIDE_SPREAD:
            return "that is only because spreads are wide"
        if standing is _Standing.NO_CLOSE:
            pairs = " and ".join(map(str, self._valuer.without_a_close()))
            return f"it runs from the last deal in {pairs}, for which no close was stored"
        return f"it is not certain ({today.total.why})"

    def _begin(self, day: date) -> None:
        self._day = day
        self._warned = False
        self._told_of_doubt = False
        self._standing = _Standing.WITHIN
        is_stopped = self._journal.has_audit_key(_key(day)) or self._switch.is_day_stopped(day)
        self.passed = self._running.risk.max_loss is not None and is_stopped


def _key(day: date) -> str:
    return f"max_loss {day}"


def _sentence(loss: Decimal) -> str:
    return f"Today's loss is {grouped(round(loss, 0))} USD"

"""The limit on a trading day's loss."""

from collections.abc import Iterator
from datetime import date, datetime, timedelta
from decimal import Decimal

from fxterm.config.models import RiskConfig
from fxterm.desk.alarms import Alarms
from fxterm.desk.bus import Bus
from fxterm.desk.events import Severity
from fxterm.desk.journal.writer import Journal
from fxterm.desk.portfolio.valuer import Valuer
from fxterm.desk.risk.breach import Breach, in_dollars, over
from fxterm.desk.risk.exposure_limits import LimitUse
from fxterm.domain.numbers import ZERO, grouped
from fxterm.domain.valuation import DayPnl, Figure, Trust

ONLY_REDUCING = "Only orders that reduce a position go"
_SURELY = Decimal("0.9")  # of the limit: a loss as large as this at the mid is not the work of a wide spread
_WIDE_FOR = timedelta(minutes=1)  # a spread that lasts so long is the market
_IN_DOUBT_FOR = timedelta(seconds=10)  # long enough for every price to arrive after a start


class DailyLoss:
    """Once max_loss has been passed it stays so for the trading day, whatever the market does and across restarts."""

    def __init__(self, *, limits: RiskConfig, valuer: Valuer, journal: Journal, alarms: Alarms, bus: Bus) -> None:
        self._limits = limits
        self._valuer = valuer
        self._journal = journal
        self._alarms = alarms
        self._bus = bus
        self._day: date | None = None
        self._warned = False
        self._told_of_doubt = False
        self._over_since: datetime | None = None
        self.passed = False
        if limits.max_loss:
            self._begin(valuer.day)

    def tick(self) -> None:
        """Call under the desk's lock."""
        hard = self._limits.max_loss
        soft = self._limits.warn_loss
        if not (hard or soft):
            return
        today = self._valuer.today()
        if today.day != self._day:
            self._begin(today.day)
        if self.passed:
            return
        loss = -today.total.value
        if hard and loss > hard:
            self._judge(today, hard)
            return
        self._over_since = None
        if soft and loss > soft and not self._warned and today.total.trust < Trust.NOT_LIVE:
            self._warned = True
            self._bus.say(Severity.WARNING, f"{_sentence(loss)}: over the warn_loss limit of {in_dollars(soft)}.")

    def breaches(self) -> Iterator[Breach]:
        """For an order that does not reduce a position."""
        hard = self._limits.max_loss
        soft = self._limits.warn_loss
        if not (hard or soft):
            return
        if self.passed:
            text = f"Today's loss has passed the max_loss limit. {ONLY_REDUCING} until 17:00 New York."
            yield Breach("loss", text, hard=True)
        today = self._valuer.today()
        total = today.total
        if total.trust >= Trust.NOT_LIVE:
            yield Breach("unknown loss", f"Today's P&L is not known ({total.why}), so its limit cannot be checked.")
        for breach in over("loss", -total.value, hard, soft, _sentence(-total.value), in_dollars):
            doubt = self._earlier_days(today, hard) if hard and breach.hard else None
            yield Breach("loss", f"{breach.text} But {doubt}.") if doubt else breach

    def uses(self) -> list[LimitUse]:
        limit = self._limits.max_loss or self._limits.warn_loss
        if not limit:
            return []
        total: Figure = self._valuer.today().total
        used = None if total.known is None else max(ZERO, -total.value)
        name = "max_loss" if self._limits.max_loss else "warn_loss"
        return [LimitUse(name, "today, passed" if self.passed else "today", used, limit, total.why)]

    def _judge(self, today: DayPnl, limit: Decimal) -> None:
        """The loss is over the limit. An old price or a moment's wide spread must not stop the whole day."""
        now = self._valuer.moment
        self._over_since = self._over_since or now
        lasted = now - self._over_since
        loss = -today.total.value
        text = f"{_sentence(loss)}: over the max_loss limit of {in_dollars(limit)}."
        doubt = self._earlier_days(today, limit)
        if today.total.trust >= Trust.NOT_LIVE:
            doubt = f"it is not certain ({today.total.why})"
        if doubt is None and (lasted >= _WIDE_FOR or loss - self._valuer.spread_cost() > limit * _SURELY):
            self.passed = True
            self._journal.note("max_loss", text, key=_key(today.day))
            self._alarms.sound(f"{text} {ONLY_REDUCING} until 17:00 New York.")
        elif doubt and lasted >= _IN_DOUBT_FOR and not self._told_of_doubt:
            self._told_of_doubt = True
            self._alarms.sound(f"{text} But {doubt}.")

    def _earlier_days(self, today: DayPnl, limit: Decimal) -> str | None:
        """Why the loss may not be today's, if it is within the limit without the pairs that have no close."""
        pairs = self._valuer.without_a_close()
        rest = sum((figure.value for pair, figure in today.by_pair.items() if pair not in pairs), ZERO)
        if not pairs or -rest > limit:
            return None
        return f"it runs from the last deal in {' and '.join(map(str, pairs))}, for which no close was stored"

    def _begin(self, day: date) -> None:
        was_passed = self.passed
        self._day = day
        self._warned = False
        self._told_of_doubt = False
        self._over_since = None
        self.passed = self._limits.max_loss is not None and self._journal.has(_key(day))
        if was_passed and not self.passed:
            self._bus.say(Severity.GOOD, "A new trading day has begun, and max_loss no longer stops orders.")


def _key(day: date) -> str:
    return f"max_loss {day}"


def _sentence(loss: Decimal) -> str:
    return f"Today's loss is {grouped(round(loss, 0))} USD"

"""The limits on exposure: by position, by currency, net open, and by settlement date."""

from collections.abc import Collection, Hashable, Iterator
from decimal import Decimal
from typing import NamedTuple

from fxterm.config.running import RunningConfig
from fxterm.desk.risk.breach import Breach, in_dollars, over
from fxterm.desk.risk.exposure import Amounts, Exposure, ExposureCalculator, Measure
from fxterm.domain.numbers import ZERO, grouped
from fxterm.domain.orders import Order, OrderRequest
from fxterm.domain.pairs import Pair


class LimitUse(NamedTuple):
    """How much of a limit is taken, in dollars."""

    name: str  # its key in the config
    subject: str  # such as "EUR long", or a value date
    used: Decimal | None  # None if it cannot be known
    limit: Decimal
    doubt: str = ""


class ExposureLimits:
    """Checks orders against the exposure limits.

    An order breaks a limit only if it raises a figure, and leaves that figure over the limit.
    """

    def __init__(self, *, running: RunningConfig, exposures: ExposureCalculator) -> None:
        self._running = running
        self._exposures = exposures

    def breaches(self, request: OrderRequest, replacing: Order | None, part_of: Collection[int]) -> Iterator[Breach]:
        amount = request.amount - (replacing.filled if replacing else ZERO)
        measures = [measure for measure in Measure if any(self._bounds(measure, request.pair))]
        if not measures or (replacing and amount <= replacing.leaves):
            return
        without = {replacing.id} if replacing else part_of
        going = request if _goes_to_one_position_at_once(request) else None
        before = self._exposures.now(about=request, without=without, going=going)
        change = self._exposures.of_order(request, amount)
        for measure in measures:
            found = list(self._raised(measure, before, change))
            if not found and self._is_sum_over(measure, before):
                # It may only seem to raise nothing, by offsetting working orders that need never fill.
                alone = self._exposures.now(about=request, without=without, not_offsetting=change, going=going)
                found = list(self._raised(measure, alone, change))
            yield from found
        if before.unvalued and (self._running.risk.max_net_open or self._running.risk.max_settlement):
            yield Breach("unvalued", f"The limits leave out {' and '.join(before.unvalued)}: no USD rate is known.")

    def by_working_orders(self) -> dict[tuple[Hashable, str], Breach]:
        """The breaches of hard position limits that working orders could cause or worsen, by pair and direction."""
        if not (self._running.risk.max_position or self._running.risk.positions):
            return {}
        dealt = self._exposures.dealt().figures(Measure.POSITION)
        found: dict[tuple[Hashable, str], Breach] = {}
        for (pair, way), value in self._exposures.now().figures(Measure.POSITION).items():
            hard, _ = self._bounds(Measure.POSITION, pair)
            if value - dealt.get((pair, way), ZERO) >= 1:
                text = _sentence(Measure.POSITION, pair, way, value)
                for breach in over(Measure.POSITION.value, value, hard, None, text, in_dollars):
                    found[pair, way] = breach
        return found

    def uses(self) -> list[LimitUse]:
        """The use of each limit that is set, with its subjects from the fullest down."""
        limits = self._running.risk
        if not (limits.positions or any(any(self._bounds(measure, "")) for measure in Measure)):
            return []
        exposure = self._exposures.now()
        doubt = f"without {' and '.join(exposure.unvalued)}, which has no rate" if exposure.unvalued else ""
        uses = []
        for measure in Measure:
            figures = [(key, value) for key, value in exposure.figures(measure).items() if value >= 1]
            figures.sort(key=lambda item: -item[1])
            for (subject, way), value in figures or [(("", ""), ZERO)]:
                hard, soft = self._bounds(measure, subject)
                limit = hard or soft
                if limit:
                    name = f"max_{measure}" if hard else f"warn_{measure}"
                    uses.append(LimitUse(name, f"{subject} {way}".strip(), value, limit, doubt))
        return uses

    def _raised(self, measure: Measure, before: Exposure, change: Amounts) -> Iterator[Breach]:
        was = before.figures(measure)
        for (subject, way), value in before.after(change).figures(measure).items():
            if value - was.get((subject, way), ZERO) >= 1:
                text = _sentence(measure, subject, way, value)
                yield from over(measure.value, value, *self._bounds(measure, subject), text, in_dollars)

    def _is_sum_over(self, measure: Measure, exposure: Exposure) -> bool:
        """Whether the measure adds up several currencies, each at its own worst, and is over its hard limit."""
        hard, _ = self._bounds(measure, "")
        is_sum = measure in (Measure.NET_OPEN, Measure.SETTLEMENT)
        return is_sum and hard is not None and any(value > hard for value in exposure.figures(measure).values())

    def _bounds(self, measure: Measure, subject: Hashable) -> tuple[Decimal | None, Decimal | None]:
        """The hard limit and the soft one."""
        limits = self._running.risk
        if measure is Measure.POSITION:
            own = limits.positions.get(subject) if isinstance(subject, Pair) else None
            return own or limits.max_position, limits.warn_position
        hard = {
            Measure.CURRENCY: limits.max_currency,
            Measure.NET_OPEN: limits.max_net_open,
            Measure.SETTLEMENT: limits.max_settlement,
        }
        return hard[measure], None


def _goes_to_one_position_at_once(request: OrderRequest) -> bool:
    return request.deals_at_once and len(request.venues) == 1 and not request.instrument.is_swap


def _sentence(measure: Measure, subject: Hashable, way: str, value: Decimal) -> str:
    size = f"{grouped(round(value, 0))} USD"
    if measure is Measure.NET_OPEN:
        return f"With working and unknown orders, the short currencies could add up to {size}"
    if measure is Measure.SETTLEMENT:
        return f"With working and unknown orders, {size} could be due for delivery on {subject}"
    return f"With working and unknown orders, {subject} could be {size} {way}"

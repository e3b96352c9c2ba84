"""The chart."""

import math
from datetime import UTC, datetime

from fxterm.domain.fills import Fill
from fxterm.domain.instruments import Instrument, Side
from fxterm.ui.drawing.layout import LayoutHint, Region
from fxterm.ui.drawing.rows import Row
from fxterm.ui.panes.braille import Plot
from fxterm.ui.panes.pane import MORE, Pane
from fxterm.ui.state.keys import Key
from fxterm.ui.state.runner import Runner
from fxterm.ui.state.screen import ScreenState

_ZOOMS = (1, 2, 4)  # seconds to a dot
_AXIS = 11


class Chart(Pane):
    """The chart of the active pair's bid and offer over time, with our own fills."""

    name = "chart"
    title = "Chart"
    layout_hint = LayoutHint(Region.TABS, tall=True)
    group = MORE
    summary = "Chart"
    about = (
        "The offer is the upper line and the bid the lower. B and S are our buys and sells; "
        "a gap means that there was no live price."
    )

    def __init__(self, state: ScreenState, runner: Runner) -> None:
        super().__init__(state, runner)
        self._zoom = _ZOOMS[0]

    def corner(self) -> Row:
        return [(str(self.state.instrument or ""), "strong")]

    def draw(self, width: int, height: int) -> list[Row]:
        columns = width - _AXIS
        lines = height - 1
        last = int(self.api.now().timestamp()) // self._zoom * self._zoom
        first = last - (2 * columns - 1) * self._zoom
        samples = self._samples(first, last)
        prices = [price for sample in samples for price in sample if not math.isnan(price)]
        instrument = self.state.instrument
        if instrument is None or not prices or lines < 2:
            return [[(" Waiting for prices.", "dim")]]
        fills = self._fills(instrument, first)
        prices += [float(fill.price) for fill in fills]
        pip = float(self.api.market.pip(instrument))
        plot = Plot(columns, lines, min(prices) - pip / 10, max(prices) + pip / 10)
        plot.line([bid for bid, _ in samples], Side.SELL)
        plot.line([offer for _, offer in samples], Side.BUY)
        for fill in fills:
            x = int(fill.time.timestamp() - first) // self._zoom
            plot.mark(x, float(fill.price), fill.side[0].upper(), f"{fill.side} bold reverse")
        drawn: list[Row] = []
        for y in range(lines):
            axis = [("│", "rule")]
            if y % 2 == 0:
                axis = [("┤", "rule"), (_price_label(instrument, plot.value_at(y), pip), "dim")]
            drawn.append(plot.row(y) + axis)
        drawn.append([(f" {_time_label(first)}{_time_label(last):>{max(9, columns - 9)}}", "dim")])
        return drawn

    def _samples(self, first: int, last: int) -> list[tuple[float, float]]:
        """The bid and the offer at each dot."""
        instrument = self.state.instrument
        trace = instrument and self.api.market.trace(instrument)
        if not trace:
            return []
        return [trace.at(second) for second in range(first, last + 1, self._zoom)]

    def _fills(self, instrument: Instrument, since: int) -> list[Fill]:
        if not instrument.is_spot:
            return []
        return [
            fill
            for fill in reversed(self.api.orders.recent_fills())
            if fill.is_spot and fill.pair == instrument.pair and not fill.busted and fill.time.timestamp() >= since
        ]

    def next_zoom(self) -> None:
        self._zoom = _ZOOMS[(_ZOOMS.index(self._zoom) + 1) % len(_ZOOMS)]

    keys = (Key("zoom", "z", "zoom", "Change the time span", next_zoom),)


def _price_label(instrument: Instrument, price: float, pip: float) -> str:
    if instrument.is_swap:
        return f"{price / pip:.2f}"
    return f"{price:.{instrument.pair.decimals}f}"


def _time_label(second: int) -> str:
    return f"{datetime.fromtimestamp(second, UTC):%H:%M:%S}"

"""The active pair's bid and offer over time, with our own fills."""

import math
import time
from itertools import groupby

from fxterm.domain.instruments import Side
from fxterm.ui.drawing.rows import Row
from fxterm.ui.panes.pane import Pane
from fxterm.ui.state import ScreenState

ZOOMS = (1, 2, 4)  # seconds to a dot; a cell is two dots wide and four high
_DOTS = ((0x01, 0x02, 0x04, 0x40), (0x08, 0x10, 0x20, 0x80))
_BRAILLE = 0x2800
_AXIS = 11


class Chart(Pane):
    scope = "chart"
    about = "The offer is the upper line and the bid the lower. B and S are our buys and sells; gaps were not live."

    def __init__(self, context: ScreenState) -> None:
        super().__init__(context)
        self.zoom = ZOOMS[0]

    def heading(self) -> tuple[Row, Row]:
        return [], [(str(self.ctx.instrument or ""), "strong")]

    def do_zoom(self) -> None:
        self.zoom = ZOOMS[(ZOOMS.index(self.zoom) + 1) % len(ZOOMS)]

    def draw(self, width: int, height: int) -> list[Row]:
        instrument = self.ctx.instrument
        trace = self.door.market.trace(instrument) if instrument else None
        columns, lines = width - _AXIS, height - 1
        last = int(time.time()) // self.zoom * self.zoom
        first = last - (2 * columns - 1) * self.zoom
        samples = [trace.at(second) for second in range(first, last + 1, self.zoom)] if trace else []
        prices = [price for sample in samples for price in sample if not math.isnan(price)]
        if instrument is None or not prices or lines < 2:
            return [[(" Waiting for prices.", "dim")]]
        fills = [
            fill
            for fill in reversed(self.door.orders.recent_fills())
            if instrument.is_spot and fill.is_spot and fill.pair == instrument.pair and not fill.busted
            if fill.time.timestamp() >= first
        ]
        prices += [float(fill.price) for fill in fills]
        pip = float(self.door.market.pip(instrument))
        low, high = min(prices) - pip / 10, max(prices) + pip / 10

        def dot(price: float) -> int:
            return round((high - price) / (high - low) * (4 * lines - 1))

        cells: dict[tuple[int, int], tuple[int, str]] = {}
        for series, look in enumerate((Side.SELL, Side.BUY)):
            previous = None
            for x, sample in enumerate(samples):
                y = None if math.isnan(sample[series]) else dot(sample[series])
                if y is not None:
                    for between in range(min(y, y if previous is None else previous), max(y, previous or 0) + 1):
                        bits = cells.get((between // 4, x // 2), (0, ""))[0]
                        cells[between // 4, x // 2] = (bits | _DOTS[x % 2][between % 4], look)
                previous = y
        marks = {place: (chr(_BRAILLE + bits), look) for place, (bits, look) in cells.items()}
        for fill in fills:
            x = min(columns - 1, int(fill.time.timestamp() - first) // (2 * self.zoom))
            marks[dot(float(fill.price)) // 4, x] = (fill.side[0].upper(), f"{fill.side} bold reverse")
        drawn: list[Row] = []
        for y in range(lines):
            runs = groupby((marks.get((y, x), (" ", "")) for x in range(columns)), key=lambda mark: mark[1])
            price = high - (4 * y + 1.5) / (4 * lines - 1) * (high - low)
            label = f"{price / pip:.2f}" if instrument.is_swap else f"{price:.{instrument.pair.decimals}f}"
            row = [("".join(char for char, _ in run), look) for look, run in runs]
            drawn.append([*row, ("┤" if y % 2 == 0 else "│", "rule"), (label if y % 2 == 0 else "", "dim")])
        start, end = (time.strftime("%H:%M:%S", time.gmtime(second)) for second in (first, last))
        return [*drawn, [(f" {start}{end:>{max(9, columns - 9)}}", "dim")]]

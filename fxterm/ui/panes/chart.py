"""The chart."""

import math
from bisect import bisect_left
from collections.abc import Mapping, Sequence
from decimal import Decimal
from functools import partial

from fxterm.desk.views import DayFills, DayPrices, FillPoint
from fxterm.domain.errors import Refusal
from fxterm.domain.instruments import Instrument, Side
from fxterm.domain.orders import Order
from fxterm.ui.drawing import rows
from fxterm.ui.drawing.layout import LayoutHint, Region
from fxterm.ui.drawing.rows import Row, Span
from fxterm.ui.panes.braille import Cell, Plot, Scale
from fxterm.ui.panes.chart_orders import label_of, level_of, look_of, nearest_orders, price_of, spread_over
from fxterm.ui.panes.chart_window import WHOLE_DAY, ZOOMS, Window, Zoom
from fxterm.ui.panes.day_range import coverage, local_time, price_text
from fxterm.ui.panes.pane import MORE, Pane
from fxterm.ui.state.keys import Key
from fxterm.ui.state.runner import Runner
from fxterm.ui.state.screen import ScreenState

_AXIS = 11
_LABEL_SHARE = 3  # the orders' labels take at most one column in so many
_TIME_EVERY = 24  # columns, at least
_DAY_SECONDS = 86_400
_FILL_MARKS = {Side.BUY: ("B", "buy bold reverse"), Side.SELL: ("S", "sell bold reverse")}
_BOTH_SIDES = ("±", "strong bold reverse")


class _FillLayer:
    """The fills in the chart's window. A day may have thousands, so they are worked out again only after a change."""

    def __init__(self) -> None:
        self.extremes: Sequence[float] = ()  # the lowest price and the highest, if there are any
        self._fills = DayFills()
        self._window = Window(0, 0, 0)
        self._in_view: Sequence[FillPoint] = ()
        self._scale: Scale | None = None
        self._marks: dict[Cell, Span] = {}

    def update(self, fills: DayFills, window: Window) -> None:
        if fills is self._fills and window == self._window:
            return
        self._fills = fills
        self._window = window
        self._in_view = fills.points[bisect_left(fills.points, window.start, key=lambda point: point.second) :]
        prices = [float(point.price) for point in self._in_view]
        self.extremes = (min(prices), max(prices)) if prices else ()
        self._scale = None

    def marks(self, scale: Scale) -> Mapping[Cell, Span]:
        if scale != self._scale:
            self._scale = scale
            self._marks = {}
            for second, price, side in self._in_view:
                cell = (scale.line_of(float(price)), self._window.dot_at(second) // 2)
                if self._marks.setdefault(cell, _FILL_MARKS[side]) != _FILL_MARKS[side]:
                    self._marks[cell] = _BOTH_SIDES
        return self._marks


class Chart(Pane):
    """The chart of the active pair's reference price over the trading day, with our own orders and fills."""

    name = "chart"
    title = "Chart"
    layout_hint = LayoutHint(Region.TABS, tall=True)
    group = MORE
    summary = "Chart"
    about = (
        "A long span shows each interval's high and low, and a short span the bid and the offer. A gap means that "
        "there was no live price. B and S are our buys and sells of the base currency, and ± is both. A dashed line "
        "is a working order, and an arrow points to one that is off the scale."
    )

    def __init__(self, state: ScreenState, runner: Runner) -> None:
        super().__init__(state, runner)
        self._zoom = WHOLE_DAY
        self._fill_layer = _FillLayer()

    def draw(self, width: int, height: int) -> list[Row]:
        instrument = self.state.instrument
        lines = height - 2
        if instrument is None or lines < 2 or width < 2 * _AXIS:
            return [[(" Waiting for prices.", "dim")]]
        today = self.api.market.today(instrument)
        fills, notes = self._fills(instrument)
        orders = nearest_orders(self.api, instrument, float(today.last) if today else 0)
        if len(orders) > lines:
            notes.append(f"{len(orders) - lines} more order(s)")
        orders = sorted(orders[:lines], key=level_of, reverse=True)
        labels_width = max((len(label_of(order)) + 1 for order in orders), default=0)
        columns = width - _AXIS - min(labels_width, width // _LABEL_SHARE)
        window = self._window(2 * columns, today, fills)
        header = self._header(instrument, today, notes, width, window.dots)
        plot = self._plot(instrument, window, lines, today, fills, orders)
        if plot is None:
            return [header, [(" Waiting for prices.", "dim")]]
        axis = self._price_axis(instrument, plot.scale, orders)
        return [header, *([*plot.row(y), *axis[y]] for y in range(lines)), self._time_axis(window)]

    def _fills(self, instrument: Instrument) -> tuple[DayFills, list[str]]:
        """The day's fills, and a warning if some may be missing."""
        try:
            fills = self.api.market.fills_today(instrument)
        except Refusal:
            return DayFills(), ["fills not shown"]
        if self.api.health.status().is_journal_damaged:
            return fills, ["fills may be missing"]
        if not fills.is_whole:
            return fills, ["reading fills"]
        return fills, []

    def _window(self, dots: int, today: DayPrices | None, fills: DayFills) -> Window:
        now = int(self.api.now().timestamp())
        earliest = today.first_at if today else now
        if fills.points:
            earliest = min(earliest, fills.points[0].second)
        return Window.of(self._zoom, dots, now, earliest)

    def _plot(
        self,
        instrument: Instrument,
        window: Window,
        lines: int,
        today: DayPrices | None,
        fills: DayFills,
        orders: Sequence[Order],
    ) -> Plot | None:
        """The scale covers the prices and the fills. An order far from them would flatten the chart."""
        trace = self.api.market.trace(instrument)
        quotes = window.quotes(trace)
        ranges = window.ranges(today, trace)
        self._fill_layer.update(fills, window)
        prices = [price for both in (*quotes, *ranges) for price in both if math.isfinite(price)]
        prices += self._fill_layer.extremes
        if not prices:
            return None
        margin = float(self.api.market.pip(instrument)) / 10
        plot = Plot(window.dots // 2, Scale(lines, min(prices) - margin, max(prices) + margin))
        for order in orders:
            plot.level(level_of(order), look_of(order))
        plot.bars(ranges, "dim" if quotes else "accent")
        plot.line([bid for bid, _ in quotes], Side.SELL)
        plot.line([offer for _, offer in quotes], Side.BUY)
        plot.put(self._fill_layer.marks(plot.scale))
        return plot

    def _header(self, instrument: Instrument, today: DayPrices | None, notes: list[str], width: int, dots: int) -> Row:
        """The pair and the zoom buttons, and then what matters most of the rest, as far as it fits."""
        line: list[Span] = [(f" {instrument} ", "strong bold")]
        for zoom in ZOOMS:
            start = rows.width_of(line)
            line.append((f" {zoom.label(dots)} ", "accent bold reverse" if zoom == self._zoom else "dim"))
            self.on_click(0, start, rows.width_of(line), partial(self._zoom_to, zoom))
        trace = self.api.market.trace(instrument)
        if not (trace and trace.is_live):
            notes = ["NOT LIVE", *notes]
        line += [(f" {note} ", "warning") for note in notes]
        if today:
            pip = self.api.market.pip(instrument)
            high = price_text(today.high, pip, instrument.is_swap)
            low = price_text(today.low, pip, instrument.is_swap)
            seen = coverage(self.state, today)
            choices = [*(f" H {high} L {low} {note}" for note in seen[:2]), *(f" {note}" for note in seen)]
            room = width - rows.width_of(line)
            line.append((next((text for text in choices if len(text) <= room), ""), "dim"))
        return line

    def _price_axis(self, instrument: Instrument, scale: Scale, orders: Sequence[Order]) -> list[Row]:
        """A price on every other line, and each order's label in place of the price nearest to it."""
        text = partial(price_text, pip=self.api.market.pip(instrument), is_points=instrument.is_swap)
        axis: list[Row] = [[("│", "rule")]] * scale.lines
        for y in range(0, scale.lines, 2):
            axis[y] = [("┤", "rule"), (text(Decimal(scale.value_at(y))), "dim")]
        wanted = [scale.line_of(level_of(order)) for order in orders]
        for order, y in zip(orders, spread_over(wanted, scale.lines), strict=True):
            level = level_of(order)
            pointer = "◂"
            if level > scale.high:
                pointer = "↑"
            elif level < scale.low:
                pointer = "↓"
            axis[y] = [(f"{pointer}{price_of(order)} {label_of(order)}", f"{look_of(order)} bold")]
        return axis

    def _time_axis(self, window: Window) -> Row:
        """Each time starts at its own column, except the last, which ends at the right edge."""
        form = "%H:%M"
        if window.is_by_the_second:
            form = "%H:%M:%S"
        elif window.end - window.start > _DAY_SECONDS:
            form = "%a %H:%M"
        columns = window.dots // 2
        count = max(1, columns // _TIME_EVERY)
        text = ""
        for n in range(count):
            column = n * columns // count
            text = text.ljust(column) + local_time(self.state, window.second_at(2 * column)).strftime(form)
        last = local_time(self.state, window.end - 1).strftime(form)
        return [(f"{text} ".ljust(columns - len(last)) + last, "dim")]

    def _zoom_to(self, zoom: Zoom) -> None:
        self._zoom = zoom

    def next_zoom(self) -> None:
        self._zoom = ZOOMS[(ZOOMS.index(self._zoom) + 1) % len(ZOOMS)]

    def show_day(self) -> None:
        self._zoom = WHOLE_DAY

    keys = (
        Key("zoom", "z", "zoom", "Change the time span", next_zoom),
        Key("day", "d", "day", "Show the whole trading day", show_day, gives_way=True),
    )

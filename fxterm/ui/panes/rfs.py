"""A request for stream: a row for each LP, and the best deal each way in words."""

import math
from collections.abc import Sequence
from datetime import date
from decimal import Decimal
from functools import partial

from fxterm.commands import grammar
from fxterm.desk.views import Rfs
from fxterm.domain import words
from fxterm.domain.book_dates import same_dates
from fxterm.domain.errors import Refusal
from fxterm.domain.instruments import Instrument, Side
from fxterm.domain.numbers import short
from fxterm.domain.orders import Quote
from fxterm.ui.drawing import rows
from fxterm.ui.drawing.rows import Row, Span
from fxterm.ui.panes.table import Column, Table
from fxterm.ui.state import ScreenState

_SIDES = (Side.SELL, Side.BUY)  # of the base currency: bids on the left, as everywhere


def _differ(dates: tuple[date | None, date | None], rfs: Rfs) -> bool:
    return any(theirs not in (None, ours) for theirs, ours in zip(dates, rfs.dates, strict=True))


class RfsPane(Table[str]):
    scope = "rfs"
    about = (
        "* marks the best bid and offer; an even swap ranks by points, an uneven one by cash, and a swap's side is "
        "its far leg's. With no LP selected, b and s deal on the best quote. An LP marked date quotes another value "
        "date, and is dealt only when selected; NDF is never dealt. To deal less than was asked: deal buy amount=500k"
    )
    empty = "No quotes."
    priority = shows_prices = True

    def __init__(self, context: ScreenState) -> None:
        super().__init__(context)
        self._rfs: Rfs | None = None
        self._best: list[Quote] = []

    def _shown(self) -> Rfs:
        if (rfs := self.ctx.request(None)) is None:
            raise Refusal(
                "There is no request. Press : and type, for instance, rfs 5m eurusd 3M or rfs 5m eurusd SP/3M"
            )
        return rfs

    def draw(self, width: int, height: int) -> list[Row]:
        try:
            rfs = self._shown()
        except Refusal as refusal:
            return rows.wrapped(str(refusal), width, "dim")
        if self._rfs is None or rfs.number != self._rfs.number:
            self.select(-1)
        self._rfs, self._best = rfs, [quotes[0] for side in _SIDES if (quotes := rfs.dealable(side))]
        head = [self._requests(rfs, width), self._summary(rfs)]
        buttons = self._buttons(rfs, width, height - 1)
        table = self.table(width, height - len(head) - 1, len(head))
        return [*head, *table, *[()] * (height - len(head) - len(table) - 1), buttons]

    def _requests(self, shown: Rfs, width: int) -> Row:
        line: list[Span] = []
        newest_first = sorted(self.door.orders.requests(), key=lambda rfs: -rfs.number)
        place = [rfs.number for rfs in newest_first].index(shown.number)
        for rfs in newest_first[max(0, place - width // 32 + 1) :]:
            left = f"{math.ceil(rfs.seconds_left)}s" if rfs.is_open else rfs.state
            label, start = f" R{rfs.number} {rfs.request.instrument} {left} ", rows.width_of(line)
            line.append((label, "accent bold reverse" if rfs.number == shown.number else "" if rfs.is_open else "dim"))
            self.spot(0, start, start + len(label), partial(setattr, self.ctx, "rfs_number", rfs.number))
        return line

    def _summary(self, rfs: Rfs) -> Row:
        request = rfs.request
        far = (
            f", far {short(request.far_amount)}"
            if request.far_amount not in (None, request.amount) and request.far_amount
            else ""
        )
        line = [
            (
                f" {short(request.amount)} {request.ccy}{far}, {f'to {request.side}' if request.side else 'two-way'}",
                "strong",
            )
        ]
        if rfs.stale:
            state = "NOT LIVE" if rfs.is_open else rfs.state.upper()
            why = rfs.stale if rfs.is_open else rfs.reason
            return [
                *line,
                (f"  {state}{': ' if why else ''}{why}", "warning bold"),
                (f"  {self.ctx.keymap.key('rfs_again')} asks again", "dim"),
            ]
        dates = self._best[0].dates if self._best else rfs.dates
        line.append((f", value {' to '.join(str(day) for day in dates if day)}", "dim"))
        return [*line, (" (the venue's; ours differs)" if _differ(dates, rfs) else "", "warning")]

    def _buttons(self, rfs: Rfs, width: int, y: int) -> Row:
        request, half = rfs.request, width // 2
        line: list[Span] = []
        for n, base_side in enumerate(_SIDES):
            side, lp = base_side.in_base(request.instrument.pair, request.ccy), self.selected
            quote = next(iter(rfs.dealable(base_side, lp or "")), None)
            text = f"{side.upper()} {request.ccy}"
            if request.instrument.is_swap:
                text = f"{side.opposite.upper()} near, {text} far"
            if quote:
                pair = request.instrument.pair
                text += f" {words.pips(pair, quote.price) if quote.far else quote.near.price} {quote.lp}"
            label = (f" {self.ctx.keymap.key(f'rfs_{side}')} {text}", f"{side} bold" if quote else "dim")
            line += rows.on([label], "surface", width - half if n else half)
            self.spot(y, n * half, (n + 1) * half, partial(self._deal, side))
        return line

    def columns(self) -> Sequence[Column]:
        is_swap = self._rfs is not None and self._rfs.request.instrument.is_swap
        columns = [Column("LP", 5)]
        for name in ("Bid", "Offer"):
            columns += [Column("Spot", 8, True, 6 if is_swap else 2), *([Column("Near", 8, True)] if is_swap else [])]
            columns += [Column(f"{name} pts", 9, True), Column("Far" if is_swap else "All-in", 9, True)]
        return [*columns, Column("Mid", 10, True, 3), Column("Size", 6, True, 4), Column("Value", 10, spare=5)]

    def items(self) -> Sequence[str]:
        return sorted({quote.lp for quote in self._rfs.quotes}) if self._rfs else ()

    def cells(self, item: str) -> Sequence[Span | Row]:
        rfs = self._rfs
        assert rfs is not None
        pair, mine = rfs.request.instrument.pair, [quote for quote in rfs.quotes if quote.lp == item]
        name = [(item, "strong")]
        if any(quote.ndf for quote in mine):
            name.append((" NDF", "warning bold"))
        elif not same_dates(mine[0].dates, rfs.usual_dates):
            name.append((" date", "warning bold"))
        cells: list[Span | Row] = [name]
        for side in _SIDES:
            quote = min((q for q in mine if q.base_side is side), key=lambda q: q.price * side.sign, default=None)
            if quote is None:
                cells += [()] * (4 if rfs.request.instrument.is_swap else 3)
                continue
            look = "dim strike" if rfs.stale or quote in rfs.expired else str(side)
            if quote.ndf:
                look = "dim"
            star = ("*", "accent bold") if quote in self._best else (" ", "")
            points = quote.price if quote.far else Decimal(quote.near.points) if quote.near.points else None
            shown = (f"{points / pair.pip:.2f}" if points is not None else "", look)
            rate = Decimal((quote.far or quote.near).price)
            all_in = rows.price_spans(Instrument(pair), rate, pair.pip, look, 0, tail=2)
            cells.append((quote.near.spot, "dim"))
            cells += [(quote.near.price, "dim"), [shown, star], all_in] if quote.far else [shown, [*all_in, star]]
        near_mid, far_mid = rfs.mids.get(item, (None, None))
        mid = f"{(far_mid - near_mid) / pair.pip:.2f} pts" if near_mid and far_mid else str(near_mid or "")
        dates = mine[0].dates
        differs = _differ(dates, rfs)
        value = " ".join(str(day) for day in dates if day) + (" !" if differs else "")
        size = short(min(quote.near.size for quote in mine))
        return [*cells, (mid, "dim"), (size, "dim"), (value, "warning" if differs else "dim")]

    def _deal(self, side: Side) -> None:
        rfs = self._shown()
        lp = self.selected if self._rfs and self._rfs.number == rfs.number else None
        self.ctx.run(grammar.write("deal", side, f"R{rfs.number}", lp=lp))

    def do_buy(self) -> None:
        self._deal(Side.BUY)

    def do_sell(self) -> None:
        self._deal(Side.SELL)

    def do_cancel(self) -> None:
        self.ctx.run(f"cancel R{self._shown().number}")

    def do_next(self) -> None:
        numbers, shown = [rfs.number for rfs in self.door.orders.requests()], self._shown()
        self.ctx.rfs_number = numbers[numbers.index(shown.number) - 1]

    def do_again(self) -> None:
        rfs = self._shown()
        request, what = rfs.request, rfs.request.instrument
        if rfs.is_open:
            self.do_cancel()
        options = {"side": request.side, "ccy": request.ccy, "far": request.far_amount, "lp": ",".join(request.lps)}
        self.ctx.run(
            grammar.write(
                "rfs", request.amount, what.pair, what.legs, venue=request.venue, account=request.account, **options
            )
        )

"""The rows and columns that show a request for stream and its LPs' quotes."""

from collections.abc import Iterable
from datetime import date
from decimal import Decimal
from typing import NamedTuple

from fxterm.desk.views import Obstacle, Rfs
from fxterm.domain import words
from fxterm.domain.instruments import Instrument, Side
from fxterm.domain.numbers import padded, short
from fxterm.domain.orders import Quote
from fxterm.domain.pairs import Pair
from fxterm.domain.states import OrderState
from fxterm.ui.drawing import rows
from fxterm.ui.drawing.columns import BLANK, Cell, Column
from fxterm.ui.drawing.rows import Row, Span
from fxterm.ui.panes.rfs_ranking import Ranking, Standing

_SIDES = (Side.SELL, Side.BUY)  # of the base currency: bids on the left, as everywhere
_PRICE_WIDTH = 13
_POINTS_PLACES = 2


class _Places(NamedTuple):
    """The decimal places that show every LP's figure in full, so that a column's decimal points line up."""

    spot: int
    rate: int
    points: int
    mid: int


class QuoteTable:
    """One request's quotes at one moment, with a row for each LP, ranked on one side.

    A swap's two sides are built on different spots, so their rates side by side could read as a bid above an offer.
    Only their points are compared, and the legs' rates are given for the ranked side alone.
    """

    def __init__(self, rfs: Rfs, ranked_side: Side) -> None:
        asked = rfs.request
        self._rfs = rfs
        self._pair = asked.instrument.pair
        self._is_swap = asked.instrument.is_swap
        self._places = _places_for(rfs)
        self._rankings: dict[Side, Ranking] = {}
        for side in _SIDES:
            ranking = Ranking(rfs, side)
            if ranking.by_lp or asked.side in (None, side.in_base(self._pair, asked.ccy)):
                self._rankings[side] = ranking
        self._ranked_side = ranked_side if ranked_side in self._rankings else ranked_side.opposite

    def ranked_lps(self) -> list[str]:
        """The LPs on the ranked side, and then any that quote only the other."""
        sides = (self._ranked_side, *self._rankings)
        return list(dict.fromkeys(lp for side in sides for lp in self._rankings[side].by_lp))

    def summary(self, again_key: str) -> Row:
        """What was asked; and its dates, or why it cannot be dealt."""
        rfs = self._rfs
        request = rfs.request
        asked = f" {short(request.amount)} {request.ccy}"
        if request.far_amount and request.far_amount != request.amount:
            asked += f", far {short(request.far_amount)}"
        if request.side is None:
            asked += ", two-way"
        elif self._is_swap:
            asked += f", {words.direction(request.side, is_swap=True)}"
        else:
            asked += f", to {request.side}"
        line = [(asked, "strong")]
        if rfs.stale:
            return [*line, (f"  {_why_not_live(rfs)}", "warning bold"), (f"  {again_key} asks again", "dim")]
        best = [ranking.best for ranking in self._rankings.values() if ranking.best]
        dates = best[0].dates if best else rfs.dates
        line.append((f", value {' to '.join(str(day) for day in dates if day)}", "dim"))
        if _differ(dates, rfs):
            line.append((" (the venue's; ours differs)", "warning"))
        if len(best) == len(_SIDES) and best[0].price > best[1].price:
            line.append(("  The best quotes cross.", "warning"))
        return line

    def headline(self, selected: str | None) -> Row:
        """Each side's best quote, and the selected LP's. Neither scrolling nor the footer can hide this row."""
        line: list[Span] = [(" Best", "dim")]
        for side, ranking in self._rankings.items():
            line.append((f"  {self._direction(side)} {self._rfs.request.ccy} ", "dim"))
            if ranking.best:
                line += [(self.price_text(ranking.best), f"{side} bold"), (f" {ranking.best.lp}", "strong")]
            else:
                line.append(("none", "dim"))
        if selected is None:
            return line
        line.append((f" │ {selected}", "accent bold"))
        for ranking in self._rankings.values():
            standing = ranking.by_lp.get(selected)
            line.append((" ", ""))
            if standing:
                line.append((self.price_text(standing.quote), self._look(standing)))
            else:
                line.append(("none", "warning"))
        return line

    def price_text(self, quote: Quote) -> str:
        """What the quote competes on, in full: a swap's points in pips, or else the all-in rate."""
        if quote.far:
            return padded(quote.price / self._pair.pip, self._places.points)
        return quote.near.price

    def columns(self) -> list[Column]:
        found = [Column("LP", 5)]
        cost = Column(f"Cost {self._pair.other(self._rfs.request.ccy)}", 9, right=True)
        for side in self._rankings:
            if not self._is_swap:
                found.append(Column("Spot", 8, right=True, spare=2))
                found.append(Column("Pts", 8, right=True, spare=1))
            found += [Column(self._price_title(side), _PRICE_WIDTH, right=True), cost]
        if self._is_swap:
            found.append(Column(f"{self._direction(self._ranked_side)} near → far", 21, right=True, spare=1))
        return [
            *found,
            Column("Mid", 10, right=True, spare=3),
            Column("Size", 6, right=True, spare=4),
            Column("Value", 10, spare=5),
        ]

    def price_columns(self, titles: Row) -> dict[Side, range]:
        """Where each side's prices are, given the row of titles as it was drawn."""
        sides = {self._price_title(side): side for side in self._rankings}
        found = {}
        end = 0
        for span in titles:
            end += rows.width_of([span])
            if side := sides.get(span[0]):
                found[side] = range(end - _PRICE_WIDTH, end)
        return found

    def cells(self, lp: str) -> list[Cell]:
        """One LP's row. The selected LP keeps its row when it has no quote."""
        found: list[Cell] = [(lp, "strong")]
        quotes = []
        for ranking in self._rankings.values():
            standing = ranking.by_lp.get(lp)
            found += self._side_cells(ranking, standing)
            if standing:
                quotes.append(standing.quote)
        if self._is_swap:
            found.append(self._legs(self._rankings[self._ranked_side].by_lp.get(lp)))
        if not quotes:
            return [*found, BLANK, BLANK, BLANK]
        size = min(quote.near.size for quote in quotes)
        return [*found, (self._mid(lp), "dim"), (short(size), "dim"), _value_dates(self._rfs, quotes[0])]

    def _direction(self, base_side: Side) -> str:
        """What the trader does with the dealt currency on that side."""
        return words.direction(base_side.in_base(self._pair, self._rfs.request.ccy), is_swap=self._is_swap)

    def _price_title(self, base_side: Side) -> str:
        mark = "▾" if base_side is self._ranked_side else ""
        if self._is_swap:
            return f"{mark}{self._direction(base_side)} pts "
        return f"{mark}{self._direction(base_side)} {self._rfs.request.ccy} "

    def _look(self, standing: Standing) -> str:
        if self._rfs.stale or standing.obstacle in (Obstacle.EXPIRED, Obstacle.LP_DOWN):
            return "dim strike"
        if standing.obstacle:
            return "dim"
        if self._is_swap:
            return f"{standing.quote.base_side} bold"
        return standing.quote.base_side

    def _side_cells(self, ranking: Ranking, standing: Standing | None) -> list[Cell]:
        found: list[Cell] = []
        if standing is None:
            if not self._is_swap:
                found += [BLANK, BLANK]
            return [*found, BLANK, ("no quote", "dim")]
        quote = standing.quote
        look = self._look(standing)
        star = ("*", "accent bold") if quote is ranking.best else (" ", "")
        if self._is_swap:
            found.append([(self.price_text(quote), look), star])
        else:
            found.append((_rate(quote.near.spot, self._places.spot), "dim"))
            found.append((_forward_points(quote, self._pair), look))
            found.append([*_all_in(quote.price, self._pair, look, self._places.rate), star])
        return [*found, _cost(ranking, standing)]

    def _legs(self, standing: Standing | None) -> Cell:
        if standing is None or standing.quote.far is None:
            return BLANK
        near = _rate(standing.quote.near.price, self._places.rate)
        far = _rate(standing.quote.far.price, self._places.rate)
        return f"{near} → {far}", "dim"

    def _mid(self, lp: str) -> str:
        near, far = self._rfs.mids.get(lp, (None, None))
        if near and far:
            return f"{(far - near) / self._pair.pip:.2f} pts"
        return padded(near, self._places.mid) if near else ""


def _places_for(rfs: Rfs) -> _Places:
    pair = rfs.request.instrument.pair

    def most(least: int, figures: Iterable[str]) -> int:
        return max([least, *(len(figure.partition(".")[2].rstrip("0")) for figure in figures)])

    return _Places(
        most(pair.decimals, (quote.near.spot for quote in rfs.quotes)),
        most(pair.decimals, (leg.price for quote in rfs.quotes for leg in (quote.near, quote.far) if leg)),
        most(_POINTS_PLACES, (f"{quote.price / pair.pip:f}" for quote in rfs.quotes if quote.far)),
        most(pair.decimals, (str(near) for near, _ in rfs.mids.values())),
    )


def _why_not_live(rfs: Rfs) -> str:
    if rfs.is_open:
        return f"NOT LIVE: {rfs.stale}"
    text = rfs.outcome.upper()
    if rfs.order and rfs.order.state is OrderState.REJECTED and rfs.order.lp:
        text += f" at {rfs.order.lp}"
    return f"{text}: {rfs.reason}" if rfs.reason else text


def _cost(ranking: Ranking, standing: Standing) -> Cell:
    """What the quote costs against the best, or why it is not ranked."""
    if standing.obstacle:
        return standing.obstacle.value, "warning bold"
    if standing.quote is ranking.best:
        return "best", "accent bold"
    cost = ranking.cost_of(standing)
    if cost is None:
        return BLANK
    return f"{cost:,f}", ""


def _rate(text: str, places: int) -> str:
    """The venue's own text for a rate, with only its trailing zeros changed."""
    if not text:
        return ""
    whole, _, fraction = text.partition(".")
    return f"{whole}.{fraction.rstrip('0').ljust(places, '0')}".rstrip(".")


def _all_in(rate: Decimal, pair: Pair, look: str, places: int) -> Row:
    *spans, (last, last_look) = rows.price_spans(Instrument(pair), rate, pair.pip, look, 0)
    shown = "".join(text for text, _ in spans) + last
    zeros = "0" * (places - len(shown.partition(".")[2]))
    return [*spans, (last + zeros, last_look)]


def _forward_points(quote: Quote, pair: Pair) -> str:
    if not quote.near.points:
        return ""
    return f"{Decimal(quote.near.points) / pair.pip:.2f}"


def _value_dates(rfs: Rfs, quote: Quote) -> Span:
    text = " ".join(str(day) for day in quote.dates if day)
    if _differ(quote.dates, rfs):
        return f"{text} !", "warning"
    return text, "dim"


def _differ(dates: tuple[date | None, date | None], rfs: Rfs) -> bool:
    return any(theirs not in (None, ours) for theirs, ours in zip(dates, rfs.dates, strict=True))

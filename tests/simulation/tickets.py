"""The lines that a generated trader types, about one position at a time."""

from decimal import Decimal

from tests.simulation.market import BUY, SELL
from tests.simulation.venues.kinds import MARGIN

_VERBS = {BUY: "buy", SELL: "sell"}


class Tickets:
    """`side` is the position's. `mids` and `lps` are kept up to date by the scenario's author."""

    def __init__(self, dice, mids, lps):
        self._dice = dice
        self._pick = dice.choice
        self._mids = mids
        self._lps = lps

    def begin(self, pair, side, venue):
        self.pair = pair
        self.side = side
        self.venue = venue
        self._amount = pair.lot * self._pick((1, 2, 2, 2, 5))
        if pair.base == "XAU":
            self._amount = self._pick((self._amount, self._amount, Decimal("0.5"), Decimal("10.5")))
        self._account = self._maybe(0.12, "account=C") if venue not in MARGIN else ""

    def opening(self):
        kind = self._pick(("bracket", "bracket", "bracket", "stop", "stop", "booked", "bare", "two"))
        if kind == "bracket" and self.venue == "fss" and self._maybe(0.2, "forward"):
            yield f"watch {self.pair.typed} 1M"
            yield self._line(self.side, self._amount, "quote tenor=1M", self._exits(self.side))
            return
        if kind == "two":
            yield self._line(self.side, self._amount, "quote sl=30p tp=6p")
            yield self._line(self.side, self._some(), "quote", self._exits(self.side))
            return
        if kind == "bracket":
            yield self._entry(self.side, self._exits(self.side))
            return
        yield self._book(self.side) if kind == "booked" else self._entry(self.side)
        if kind != "bare":
            yield self._stop()

    def follow_up(self):
        """A few lines. None stands for a pause or a move between two of them."""
        kinds = {
            self._close: 6, self._add: 2, self._protect: 3, self._flatten: 3, self._amend: 3, self._cancel: 1,
            self._forward: 2, self._roll: 1, self._control: 2, self._look: 2, self._trail: 1, self._reprice: 1,
        }  # fmt: skip
        return list(self._dice.choices(list(kinds), list(kinds.values()))[0]())

    def closing_by_hand(self):
        """The last line deals, unless it is a stop."""
        side = -self.side
        twap = self._line(side, self._amount, f"twap over=6s slices=4 limit={self._price(side * 70)}")
        ways = [
            (self._line(side, self._amount, "quote within=70p"),),
            (self._line(side, self._amount, self._price(-side * 30)), f"amend @limit price={self._price(side * 50)}"),
            (twap, self._line(side, self._amount, f"mkt stop={self._price(side * 20)} reduce=yes")),
        ]
        if self.venue == "fss":
            ways.append((f"rfs {_written(self._amount)} {self.pair.typed} 1M", f"deal {_VERBS[side]} within=70p"))
        return self._pick(ways)

    def resting_order(self):
        """A limit that adds to the position or closes it, and some amendments to it."""
        side = self._pick((BUY, SELL))
        options = self._maybe(0.5, self._exits(side) if side == self.side else "reduce=yes")
        amendments = (f"amend @limit price={self._price(-side * 8)}", f"amend @limit amount={_written(self._some())}")
        return self._line(side, self._amount, self._price(-side * 6), options), amendments

    # Parts of a line

    def _maybe(self, odds, text):
        return text if self._dice.random() < odds else ""

    def _price(self, pips):
        return self.pair.on_tick(self._mids[self.pair] + pips * self.pair.pip)

    def _some(self):
        return self._amount * Decimal(self._pick(("1", "1", "1", "0.5", "1.5")))

    def _line(self, side, amount, *words):
        venue = self._maybe(0.85, f"venue={self.venue}")
        words = (_VERBS[side], _written(amount), self.pair.typed, *words, venue, self._account)
        return " ".join(str(word) for word in words if word)

    def _exits(self, side):
        pips = self._pick((10, 20, 30))
        stop = self._pick((f"sl={pips}p", f"sl={pips}p", f"sl={self._price(-side * (pips + 6))}"))
        words = (self._maybe(0.9, stop), self._maybe(0.5, f"tp={self._pick((20, 50))}p"))
        words += (self._maybe(0.08, "sl_within=10p") if words[0] else "", self._maybe(0.15, "hold=yes"))
        return " ".join(filter(None, words))

    def _entry(self, side, options="", amount=None):
        amount = amount or self._amount
        within = f"within={self._pick((1, 3))}p"
        kind = self._pick(("quote",) * 5 + ("retry", "sweep", "mkt", "through", "limit", "limit", "twap", "term"))
        if kind == "term" and self.venue in ("fss", "fxr") and self.pair.base != "XAU":
            term_amount = round(amount * self.pair.start, -4)
            return self._line(-side, term_amount, "quote", f"ccy={self.pair.term.lower()}", options)
        words = {
            "retry": f"quote {within} retry=2",
            "sweep": f"sweep {self._maybe(0.5, within)}".strip(),
            "mkt": "quote tif=ioc" if self.venue == "fss" else "mkt",
            "through": self._price(side * 3),
            "limit": self._price(-side * 5),
            "twap": f"twap over={self._pick((5, 10))}s slices={self._pick((2, 4))} limit={self._price(side * 15)}",
        }.get(kind, f"quote {self._maybe(0.3, within)}".strip())
        return self._line(side, amount, words, options)

    def _book(self, side, value=""):
        """A margin account is the broker's to keep, so nothing is booked beside such accounts alone."""
        if MARGIN.issuperset(self._lps):
            return self._entry(side)
        account = self._account or self._pick(("account=A", "account=A", "account=B"))
        words = ("book", _VERBS[side], _written(self._some()), self.pair.typed, self._price(0), value, account, "phone")
        return " ".join(str(word) for word in words if word)

    def _stop(self):
        pips = self._pick((10, 20, 30))
        stop = self._price(-self.side * pips)
        words = self._pick(
            (
                f"mkt stop={stop}",
                f"mkt stop={stop}",
                f"mkt stop={stop} within={self._pick((5, 40))}p",
                f"{self._price(-self.side * (pips + 10))} stop={stop}",
                f"mkt trail={pips}p",
                f"{self._price(self.side * 20)} oco={stop}",
            )
        )
        survive = self._maybe(0.2, "survive=yes") if self.venue == "fxr" and "trail" not in words else ""
        working = self._maybe(0.35, "hold=yes") or survive
        expiry = self._maybe(0.15, f"expire={self._pick((3, 8))}s") if working == "hold=yes" else ""
        return self._line(-self.side, self._amount, words, working, expiry, self._maybe(0.3, "reduce=yes"))

    # What follows the opening

    def _close(self):
        kind = self._pick(("deal", "deal", "deal", "deal", "reduce", "rest", "book", "bracket"))
        if kind == "rest":
            options = (self._maybe(0.4, "reduce=yes"), self._maybe(0.3, "hold=yes"))
            yield self._line(-self.side, self._some(), self._price(self.side * 6), *options)
        elif kind == "book":
            yield self._book(-self.side)
        else:
            options = {"reduce": "reduce=yes", "bracket": self._exits(-self.side)}.get(kind, "")
            yield self._entry(-self.side, options, self._some())

    def _add(self):
        yield self._entry(self.side, self._maybe(0.6, self._exits(self.side)), self._some())

    def _protect(self):
        yield self._stop()

    def _flatten(self):
        options = ("exits=keep", "exits=cancel", f"venue={self.venue}", "account=A", "account=B")
        option = self._maybe(0.6, self._pick(options))
        target = "all" if option.startswith("exits=") else self.pair.typed
        yield f"flatten {target} {option}".strip()

    def _amend(self):
        yield "amend " + self._pick(
            (
                f"@stop stop={self._price(-self.side * self._pick((8, 35)))}",
                f"@stop within={self._pick((5, 40))}p",
                f"@stop amount={_written(self._some())}",
                f"@limit price={self._price(self._pick((-8, -2, 2, 8)))}",
                f"@limit amount={_written(self._some())}",
                f"@synthetic limit={self._price(self.side * 30)}",
            )
        )

    def _trail(self):
        yield self._line(-self.side, self._amount, "mkt trail=30p")
        yield None
        yield f"amend @stop trail={self._pick((20, 28, 40))}p"

    def _reprice(self):
        yield self._line(self.side, self._amount, self._price(-self.side * 9), f"sl={self._price(-self.side * 30)}")
        yield f"amend @limit price={self._price(-self.side * self._pick((2, 20, 40)))}"

    def _cancel(self):
        yield f"cancel {self._pick(('@order', '@stop', '@limit', '@synthetic', 'all', self.pair.typed))}"

    def _forward(self):
        side = self._pick((BUY, SELL))
        kind = self._pick(("stream", "rfs", "rfs", "book"))
        if kind == "book" or "fss" not in self._lps:
            yield self._book(side, f"value={self._pick(('1M', '6M'))}")
            if self._maybe(0.4, "unbook"):
                yield None
                yield "unbook @booked"
        elif kind == "stream":
            yield f"watch {self.pair.typed} 1M"
            yield None
            yield self._line(side, self._some(), "quote tenor=1M")
        else:
            yield f"rfs {_written(self._some())} {self.pair.typed} {self._pick(('1M', '3M', 'SP/1M'))}"
            yield f"deal {_VERBS[side]}"

    def _roll(self):
        if "fss" not in self._lps:
            yield from self._close()
            return
        yield f"roll {self.pair.typed}"
        yield from self._pick(((), (None,), tuple(self._close())))
        yield f"deal {_VERBS[self.side]}"

    def _control(self):
        yield from self._pick(
            (
                ("kill", None, "resume"),
                ("kill", "resume reduce", f"flatten {self.pair.typed}", None, "resume"),
                ("kill",),
                ("resume reduce", self._entry(self.side), self._entry(-self.side), None, "resume"),
                ("pause @synthetic", None, "resume @synthetic"),
                ("resume @synthetic",),
                ("status",),
                ("status @order",),
                ("settle @lost the venue never saw it",),
                ("unbook @booked",),
            )
        )

    def _look(self):
        typed = self.pair.typed
        lp = self._pick(self._lps.get("fss", ("MS",))).lower()
        yield self._pick(
            (
                f"watch {typed} venue=fss lp={lp}",
                f"watch {typed} venue=fss lp={lp}",
                f"watch {typed} depth=1",
                f"watch {typed} venue={self.venue}",
                f"unwatch {typed} venue={self.venue}",
                f"unwatch {typed}",
                f"alert {typed} {self._price(self._pick((-20, 20)))}",
            )
        )


def _written(amount):
    if amount >= 100_000:
        return f"{(amount / 1_000_000).normalize():f}m"
    return f"{amount.normalize():f}"

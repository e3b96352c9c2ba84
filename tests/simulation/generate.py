"""A scenario from a seed: its set-up, and episodes in which something befalls a position."""

import random
from decimal import Decimal

from tests.simulation.disk_faults import with_disk_faults
from tests.simulation.market import BUY, PAIRS, SELL
from tests.simulation.script import Scenario
from tests.simulation.tickets import Tickets
from tests.simulation.venues.kinds import MARGIN, OWN_DIALECTS, STANDARD, VENUES

_WITH_STANDARD = (2, 4)  # of each five seeds. The others draw as if there were no standard venues.


def has_standard_venue(seed):
    return seed % 5 in _WITH_STANDARD


def generate(seed):
    author = _Author(random.Random(seed), has_standard_venue(seed))
    set_up = tuple(author.set_up())
    return Scenario((*set_up, *with_disk_faults(author.steps(), random.Random(f"disk {seed}"))))


class _Author:
    """It follows the market that it makes, and guesses at the position, so that its lines bear on each other."""

    def __init__(self, dice, has_standard):
        self._dice = dice
        self._has_standard = has_standard
        self._wrong = None  # a further venue, whose profile is wrong
        self._pick = dice.choice
        self._lps = {}
        names = dice.choices(list(PAIRS), (6, 2, 2), k=self._pick((1, 1, 1, 1, 2)))
        self._mids = {PAIRS[name]: PAIRS[name].start for name in names}
        self._tickets = Tickets(dice, self._mids, self._lps)
        self._is_near_roll = dice.random() < 0.12

    def steps(self):
        if self._wrong:
            yield from self._try_the_wrong_venue()
        for _ in range(self._pick((2, 3, 4, 5))):
            yield from self._episode()
        if self._wrong:
            yield from self._try_the_wrong_venue()

    def _chance(self, odds):
        return self._dice.random() < odds

    def set_up(self):
        names = self._venue_names()
        yield from map(self._venue_line, names)
        if self._has_standard and self._chance(0.12):
            self._wrong = self._pick([name for name in STANDARD if name not in names])
            fault = self._pick(("fill_ratio=10", "fill_ratio=10", "price_ratio=0.6", "price_ratio=1.03"))
            if len(names) == 1:  # it is a standard venue, and nothing could show whose prices are the right ones
                fault = "fill_ratio=10"
            yield f"venue {self._wrong} {fault}{'' if self._wrong in MARGIN else ' account=W'}"
        yield f"pairs {' '.join(pair.name for pair in self._mids)}"
        for odds, key, values in (
            (0.25, "max_order", ("3m", "6m", "6m")),
            (0.25, "max_position", ("4m", "8m", "12m")),
            (0.08, "max_currency", ("4m", "8m")),
            (0.08, "max_net_open", ("4m", "8m")),
            (0.08, "max_settlement", ("4m", "8m")),
            (0.35, "max_loss", ("5k", "15k", "40k")),
        ):
            if self._chance(odds):
                yield f"risk {key}={self._pick(values)}"
        if self._is_near_roll:
            yield "clock 16:59:52"
        for name in names:
            if self._chance(0.3):
                yield f"latency {name} {self._pick((60, 120, 250))} ms"

    def _venue_names(self):
        names = self._dice.sample(list(OWN_DIALECTS), self._pick((1, 1, 1, 2, 2, 2, 3, 4)))
        if "fss" not in names and self._chance(0.3):
            names[0] = "fss"
        if self._has_standard:
            standard = self._dice.sample(list(STANDARD), self._dice.randint(1, min(2, len(names))))
            names[-len(standard) :] = standard
        return names

    def _venue_line(self, name):
        lps = VENUES[name].usual_lps
        line = f"venue {name}"
        if len(lps) > 1 and self._chance(0.3):
            lps = lps[: self._pick((1, 2))]
            line += f" lps={','.join(lps)}"
        if name in ("ct", "fxcm"):
            line += self._pick(("", " hedging=yes"))
        elif name not in MARGIN:
            line += self._pick(("", " account=A", " account=A", " account=B"))
        if name == "fxcm" and self._chance(0.7):
            line += " top_size=20m"
        if name in STANDARD and self._chance(0.25):
            line += " on_disconnect=cancel"
        self._lps[name] = lps
        return line

    def _try_the_wrong_venue(self):
        """Ten times this order is within every limit."""
        pair = self._pick(list(self._mids))
        yield f"type {self._pick(('buy', 'sell'))} {pair.lot / 10:f} {pair.typed} quote venue={self._wrong}"
        yield "wait 3"

    def _episode(self):
        tickets = self._tickets
        tickets.begin(self._pick(list(self._mids)), self._pick((BUY, BUY, SELL)), self._pick(list(self._lps)))
        if self._chance(0.25):
            yield from self._trouble()
        for line in tickets.opening():
            yield from self._typed(line)
            yield f"wait {self._pick((0.2, 0.5, 0.5, 1))}"
        if tickets.venue in STANDARD and self._chance(0.4):
            yield from self._life_of_a_resting_order()
        if self._chance(0.3):
            yield from self._false_price()
        if self._chance(0.2):
            yield from self._test_of_a_stop()
        elif self._chance(0.08):
            yield from self._race_with_a_stop()
        for _ in range(self._dice.randint(2, 6)):
            kinds = (self._command, self._trouble, self._false_price, self._move, self._outage)
            yield from self._dice.choices(kinds, (9, 5, 3, 4, 2))[0]()
        if self._chance(0.7):
            yield from self._move()
            yield f"wait {self._pick((1, 1, 3, 7))}"
        if self._chance(0.4):
            yield from self._fresh_start()

    def _life_of_a_resting_order(self):
        """Standard venues differ most in part fills, amendments, cancels, and what they tell after a disconnection."""
        venue = self._tickets.venue
        line, amendments = self._tickets.resting_order()
        fill = f"fill {venue} {self._tickets.pair.lot * Decimal('0.2'):f}"
        down, up = self._pick((("crash", "start"), (f"drop {venue} trading", f"logon {venue}")))
        yield f"type {line}"
        yield from self._pause()
        for _ in range(self._dice.randint(2, 4)):
            change = f"type {self._pick((*amendments, 'cancel @limit'))}"
            stall = f"stall {venue} for 1 s"
            yield from self._pick(
                ((fill,), (change,), (stall, fill, change), (down, fill, fill, up), (stall, change, down, up))
            )
            yield from self._pause()

    def _test_of_a_stop(self):
        """The market goes through the stop while an LP misbehaves."""
        venue = self._tickets.venue
        best = f"{venue} {self._lps[venue][0]}"
        worst = f"{venue} {self._lps[venue][-1]}"
        yield from self._pick(
            (
                (f"freeze {best}",),
                (f"freeze {self._lp()}",),
                ("wait 1.5", f"rogue {self._lp()} {30 * self._tickets.side:+} pips", "wait 0.5"),
                (f"wide {worst} 90 pips", f"reject {best} 1"),
                (f"latency {venue} 250 ms",),
                (f"drop {venue} {self._pick(('prices', 'trading'))}",),
            )
        )
        for _ in range(self._pick((0, 0, 0, 3))):  # a run of gaps
            yield from self._move((-25,))
            yield "wait 0.7"
        yield from self._move((-40, -60))
        yield "wait 7"
        yield f"logon {venue}"

    def _race_with_a_stop(self):
        """The market goes through the stop while the trader is closing the position in another way."""
        *earlier, last = self._tickets.closing_by_hand()
        for line in earlier:
            yield f"type {line}"
            yield "wait 0.5"
        is_answered_late = "stop=" not in last
        yield f"{'ask' if is_answered_late else 'type'} {last}"
        yield from self._move((-40,))
        yield "wait 1.5"
        yield "yes" if is_answered_late else "wait 5"

    def _fresh_start(self):
        """Without this, a long scenario would be spent under its first troubles."""
        for venue, lps in self._lps.items():
            for lp in lps:
                yield f"heal {venue} {lp}"
        yield "type cancel all"
        yield "wait 0.5"
        yield f"type flatten {self._tickets.pair.typed}"
        yield "wait 1"

    def _typed(self, line):
        if not self._chance(0.1):
            yield f"type {line}"
            return
        yield f"ask {line}"
        yield from self._pick((self._move, self._pause))()
        yield "yes"

    def _command(self):
        for line in self._tickets.follow_up():
            if line is None:
                yield from self._pick((self._move, self._pause))()
            else:
                yield from self._typed(line)
        if self._chance(0.5):
            yield from self._pause()

    def _pause(self):
        yield f"wait {self._pick((0.3, 0.5, 1, 3))}"

    def _move(self, sizes=(-3, -12, -25, -40, -40, -60, -150, 8, 25, 60)):
        """Mostly against the position."""
        pair = self._tickets.pair
        pips = self._pick(sizes) * self._tickets.side
        self._mids[pair] += pips * pair.pip
        yield f"move {pair.name} {pips:+} pips{self._pick(('', '', ' over 0.5 s', ' over 1 s', ' over 2 s'))}"

    def _venue(self):
        return self._tickets.venue if self._chance(0.7) else self._pick(list(self._lps))

    def _lp(self):
        venue = self._venue()
        return f"{venue} {self._pick((self._lps[venue][0], *self._lps[venue]))}"

    def _trouble(self):
        venue = self._venue()
        part = self._tickets.pair.lot * Decimal(self._pick(("0.4", "1")))
        yield self._pick(
            (
                f"freeze {self._lp()}",
                f"freeze {self._lp()}",
                f"rogue {self._lp()} {self._pick((-80, -30, 30, 80)):+} pips",
                f"wide {self._lp()} {self._pick((15, 50, 90))} pips",
                f"heal {self._lp()}",
                f"reject {self._lp()} {self._pick((1, 1, 2, 4))}",
                f"reject {self._lp()} 1",
                f"size {self._lp()} {self._pick((0.5, 1, 1.5))} lots",
                f"last look {venue} {self._pick((0.3, 1, 4))} s",
                f"stall {venue} for {self._pick((1, 2, 5))} s",
                f"lose {venue}",
                f"fill {venue} {part:f}",
                f"bust {venue}",
                f"bust {venue}",
            )
        )

    def _false_price(self):
        seconds = self._pick((0.1, 0.3, 0.3, 0.6, 2))
        pips = self._pick((-15, -50, -100, -100, 50)) * self._tickets.side
        kind = self._pick(("blip", "blip", "widen", "away", "alone"))
        if self._is_near_roll:
            self._is_near_roll = False
            yield "wait for 17:00"
            yield f"widen {self._pick((10, 30))} times for {self._pick((0.5, 4))} s"
        elif kind == "blip":
            yield f"blip {self._lp()} {pips:+} pips for {seconds} s"
        elif kind == "widen":
            yield f"widen {self._pick((10, 30, 80))} times for {seconds} s"
        else:
            if kind == "alone":
                yield f"wide {self._lp()} {self._pick((50, 90))} pips"
            yield f"away {self._lp()} for {seconds} s"

    def _outage(self):
        venue = self._venue()
        connection = self._pick(("trading", "trading", "prices", "all"))
        drop = (f"drop {venue} {connection}", f"logon {venue}")
        down, up = self._pick((("crash", "start"), ("quit", "start"), drop, drop))
        yield down
        for _ in range(self._pick((0, 1, 1, 2))):
            yield from self._pick((self._move, self._pause, self._command))()
        if up != "start" and self._chance(0.15):
            yield "wait 7"
        yield up
        yield from self._pause()

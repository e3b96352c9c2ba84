"""Which prices a careful desk could have believed, given what it was shown."""

from decimal import Decimal
from typing import NamedTuple

from tests.simulation.venues.sessions import PRICES

_LASTING = 0.9  # a doubtful price must last a second before it counts
_SEEN_WITHIN = 0.4  # a move that comes sooner after another may reach the desk with it
_SETTLING = 1.5  # after a logon there is nothing to compare a price with
_SMALL_MOVE = Decimal("0.0022")  # one LP's move of up to 20 bp counts at once
_USUAL_HALF_SPREAD = 1  # in pips
_MISSES = 3  # after this many, an honest LP may be left out


class Prices(NamedTuple):
    """The lowest bid and the highest offer."""

    low: Decimal
    high: Decimal

    def joined(self, bid, offer):
        return Prices(min(self.low, bid), max(self.high, offer))


class Evidence:
    """By pair: `shown` has every quote, `credible` those that may fire a stop, and `marks` those that may show a loss.

    Doubt is never forgotten, so a bad price that has once lasted is credible whenever it is not outvoted.
    """

    def __init__(self, world):
        self._world = world
        self._market = world.market
        self.shown = {}
        self.credible = {}
        self.marks = {}
        self.history = {pair: [] for pair in self._market.pairs}  # of `credible`, with times
        self.voices = []
        self._strangers = []  # LPs that quote another product, and are never credible
        self._logged_on_at = 0.0
        self._judged_at = 0.0
        self._seconds_in_doubt = 0.0
        self._seconds_wide = 0.0
        self._is_in_doubt = False
        self._is_wide = False
        self._began_wide = False
        self._still = ({}, [])  # the market's levels and the LPs' faults
        self._still_since = 0.0
        self._left_at = 0.0
        self._was_sound = False  # there were two honest LPs, and a still market
        self._seen_to_leave = None  # the faults of two LPs, since one was seen to go rogue beside the other

    @property
    def honest(self):
        return [lp for lp in self.voices if not lp.fault]

    @property
    def is_plain(self):
        """Whether the true market is there for anyone to see."""
        trusted = [lp for lp in self.honest if lp.misses < _MISSES]
        liars = [lp for lp in self.voices if lp.fault not in ("", "wide")]
        if not liars:
            return bool(trusted) or (bool(self.voices) and self.honest == self.voices)
        if trusted and self._seen_to_leave == self._faults():
            return True
        return len(trusted) >= 2 and len(self.voices) - len(self.honest) == 1

    def prices_logged_on(self):
        self._logged_on_at = self._world.timeline.now
        self.quoted()

    def tick(self, rows):
        self.quoted()

    def sent(self, order):
        """A doubtful price may have lasted long enough since the last tick."""
        self.quoted()

    def quoted(self):
        now = self._world.timeline.now
        self._seconds_in_doubt += (now - self._judged_at) * (self._is_in_doubt or self._is_wide)
        self._seconds_wide += (now - self._judged_at) * self._is_wide
        self._judged_at = now
        was_in_doubt = self._is_in_doubt
        venues = [venue for venue in self._world.venues.values() if venue.sessions.up[PRICES]]
        self._strangers = [lp for venue in venues if venue.has_wrong_prices for lp in venue.lps if lp.fault != "away"]
        venues = [venue for venue in venues if not venue.has_wrong_prices]
        self.voices = [lp for venue in venues for lp in venue.lps if lp.fault != "away"]
        is_new = now < self._logged_on_at + _SETTLING and self._logged_on_at > 0
        self._watch_for_a_rogue(is_new)
        self._is_in_doubt = not self.is_plain
        self._is_wide = self._market.widening > 1
        self._began_wide |= self._is_wide and is_new
        has_lasted = self._seconds_in_doubt >= _LASTING or len(self.voices) - len(self.honest) > 1
        believes_all = is_new or ((self._is_in_doubt or was_in_doubt) and has_lasted)
        for pair in self._market.pairs:
            self._weigh(pair, believes_all)
            self.history[pair].append((now, self.credible[pair]))

    def _faults(self):
        return [(lp.venue, lp.name, lp.fault, lp.fault_pips) for lp in self.voices]

    def _watch_for_a_rogue(self, is_new):
        """Of two LPs, the one that leaves a still market is the rogue, for as long as nothing else befalls either."""
        now = self._world.timeline.now
        is_quiet = not is_new and self._world.terminal.is_running and self._market.widening == 1
        if self._seen_to_leave != self._faults() or not is_quiet:
            self._seen_to_leave = None
        is_one_rogue = sorted(lp.fault for lp in self.voices) == ["", "rogue"]
        state = (dict(self._market.level), self._faults())
        if is_quiet and is_one_rogue and self._was_sound and state[0] == self._still[0]:
            self._seen_to_leave = self._faults()
            self._left_at = now
        if state[0] != self._still[0] and state[1] == self._still[1] and now < self._left_at + _SEEN_WITHIN:
            self._seen_to_leave = None
        if state != self._still or not is_quiet:
            self._still = state
            self._still_since = now
        self._was_sound = self.honest == self.voices and len(self.voices) == 2 and now - self._still_since >= _LASTING

    def _weigh(self, pair, believes_all):
        mid = self._market.mid(pair)
        half = _USUAL_HALF_SPREAD * pair.pip
        shown = marks = Prices(mid - half, mid + half)
        for lp in self.voices:
            bid, offer = self._market.quote(lp, pair)
            shown = shown.joined(bid, offer)
            is_small = self._is_in_doubt and max(mid - bid, offer - mid) <= mid * _SMALL_MOVE
            if lp.fault and (believes_all or is_small):
                marks = marks.joined(bid, offer)
        for lp in self._strangers:
            shown = shown.joined(*self._market.quote(lp, pair))
        half *= self._market.widening
        widened = marks.joined(mid - half, mid + half)
        self.shown[pair] = shown
        self.marks[pair] = widened if self._began_wide else marks
        self.credible[pair] = widened if self._began_wide or self._seconds_wide >= _LASTING else marks

    def credible_since(self, pair, moment):
        found = self.credible[pair]
        for when, prices in reversed(self.history[pair]):
            found = found.joined(*prices)
            if when < moment:
                break
        return found

"""Seeded walks through prices, answers, commands and crashes. Every order on the wire is held to its promise."""

import random
import shutil
import sqlite3
from collections import Counter
from contextlib import ExitStack, closing, suppress
from datetime import UTC, datetime, timedelta
from decimal import Decimal

import pytest

from fxterm.domain.errors import Refusal
from tests.desk.algos.promises import PIP, Child, Promise
from tests.desk.portfolio.book import TUESDAY, Trader

LOT = 100_000
STEPS = 150
MAX_AGE = timedelta(seconds=601)  # a second's grace, for a TransactTime that is in whole seconds
SIDES = {1: "buy", -1: "sell"}


class Walk:
    def __init__(self, folder, venue, seed, exits):
        self.dice = random.Random(seed)
        self.promises = {}  # by account and side
        self.seen = Counter()
        self.bid = Decimal("1.1000")
        self._folder = folder
        self._venue = venue
        self._exits = exits
        self._books = []  # the last two: when each was shown, and its bid
        self._start(TUESDAY)
        self.move()

    def step(self):
        moves = {self.move: 9, self.place: 6, self.answer: 12, self.wait: 4, self.go_stale: 1, self.reach_a_stop: 2}
        moves |= {self.amend: 3, self.pause_or_resume: 2, self.cancel: 1, self.kill: 0.2}
        (move,) = self.dice.choices(list(moves), list(moves.values()))
        move()
        self.check()

    def check(self):
        desk = self.desk
        desk.orders_sent()
        if self._is_live():
            for promise in self.promises.values():
                promise.see(self._top(promise.sign))
        for sent in desk.trading.got("D")[self._read :]:
            self._read += 1
            sign = 1 if sent[54] == "1" else -1
            moment = datetime.strptime(sent[60][:17], "%Y%m%d-%H:%M:%S").replace(tzinfo=UTC)
            live = [bid + PIP * (sign > 0) for shown, bid in self._books if moment - shown < MAX_AGE]
            promise = self.promises[sent[1], sign]
            chases = promise.fired and any((Decimal(sent[44]) - price) * sign > 0 for price in live)
            assert Decimal(sent[44]) in live or chases, "it dealt on a price that was not live"
            promise.judge(Child(sent))
            self.seen["orders"] += 1
        assert [text for text in desk.said() if "Internal error" in text] == []

    def check_firings(self):
        rows = self.desk.inside.orders_with_event("triggered")
        assert max(Counter(rows).values()) == 1, "a stop fired twice"

    # The market and the venue

    def move(self, bid=None):
        self.bid = bid or self.bid + self.dice.choice((-14, -6, -3, -1, 1, 3, 6, 14)) * PIP
        self._books = [*self._books[-1:], (self.desk.clock.now(), self.bid)]
        self.desk.price(str(self.bid), str(self.bid + PIP), size=self.dice.choice((5, 20, 500)) * LOT)

    def wait(self):
        self.desk.clock.advance(self.dice.choice((1.5, 1.5, 11, 70)))

    def go_stale(self):
        """What is refused now is due again, and has only an old price to go on."""
        self.desk.clock.advance(605)
        self.check()
        for child in self._unanswered():
            self._answer(child, "reject")
        self.desk.clock.advance(31)

    def answer(self):
        if waiting := self._unanswered():
            how = self.dice.choice(("fill", "fill", "part", "part told late", "reject", "reject", "nothing"))
            self._answer(self.dice.choice(waiting), how)

    def _answer(self, child, how):
        desk = self.desk
        part = child.amount // 2000 * 1000
        child.filled = {"fill": child.amount, "part": part, "part told late": part}.get(how, 0)
        child.answered = True
        if how == "reject":
            desk.report(child.sent, ExecType="8", OrdStatus="8")
        elif how == "fill":
            desk.fill(child.sent, child.filled)
        elif how == "part" and part:
            desk.fill(child.sent, part, OrdStatus="4")
        else:
            desk.report(child.sent, ExecType="4", OrdStatus="4", CumQty=child.filled)
            if child.filled:
                desk.tick()
                desk.clock.advance(1.5)  # after which the same LP may be tried again
                desk.tick()
                desk.fill(child.sent, part)

    def reach_a_stop(self):
        """A stop whose price is there is dealt, all but what has had no answer."""
        promise = self._pick(lambda each: each.stop and each.claimed < each.total)
        if promise is None:
            return
        for _ in range(12):
            self.desk.clock.advance(31)
            self.check()
            self.move(promise.stop - PIP * (promise.sign > 0))
            self.check()
            if promise.claimed == promise.total:
                self.seen["stops dealt"] += 1
                return
        pytest.fail(f"a stop was left undealt: {promise}")

    def crash(self):
        """The next desk gets the journal as it is on the disk at this moment."""
        old = self.desk
        self.seen["crashes"] += 1
        folder = self._folder / str(self.seen["crashes"])

        def freeze():
            old.inside.close_to_orders("it has crashed")
            folder.mkdir()
            with old.inside.busy():
                for path in old.state_dir.glob("journal.sqlite3*"):
                    shutil.copy(path, folder)
            with closing(sqlite3.connect(folder / "journal.sqlite3")) as db, db:  # or it would be taken for a restore
                db.execute("UPDATE continuity SET origin = ''")
                db.execute("DELETE FROM progress")

        old.inside.between_jobs(freeze)
        self.check()
        old.clock.advance(11)  # so that it waits for no answers as it stops
        self._exits.close()
        self._books = []
        self._start(old.clock.now() + timedelta(days=1), folder)
        for promise in self.promises.values():
            promise.paused = promise.is_twap
            promise.ended |= promise.tries is not None
        self.move()
        self.check()

    # The trader

    def place(self):
        sign = self.dice.choice((1, -1))
        top = self._top(sign)
        promise = Promise(sign, self.dice.randint(5, 30) * LOT)
        away = self.dice.randint(3, 12) * PIP * sign
        account = f"T{len(self.promises)}"
        made = {(account, sign): promise}
        kind = self.dice.choice(("stop", "trail", "oco", "twap", "retry", "exits"))
        if kind in ("stop", "trail", "oco"):
            promise.stop = top + away
            terms = f"mkt stop={promise.stop} within=5p hold=yes"
        if kind == "trail":
            promise.trail = abs(away)
            terms = f"mkt trail={promise.trail / PIP:f}p within=5p"
        if kind == "oco":
            promise.limit = top - away
            terms = f"{promise.limit} oco={promise.stop} within=5p hold=yes"
        if kind == "twap":
            promise.is_twap = True
            promise.limit = top + away
            terms = f"twap over=20m slices=20 limit={promise.limit}"
        if kind in ("retry", "exits"):
            promise.amount = 5 * LOT  # which every book covers
            promise.limit = top + 3 * PIP * sign
            promise.tries = 3
            terms = "quote within=3p retry=2"
        if kind == "exits":
            exits = Promise(-sign, limit=top + away, stop=top - away, entry=promise)
            exits.within = exits.stop / 100
            made[account, -sign] = exits
            terms += f" tp={exits.limit} sl={exits.stop}"
        with suppress(Refusal):
            promise.number = self.desk.run(f"{SIDES[sign]} {promise.amount} eurusd {terms} account={account}").id
            self.promises |= made
            self.seen[kind] += 1

    def amend(self):
        promise = self._pick(lambda each: each.number and each.tries is None)
        if promise is None:
            return
        with suppress(Refusal):
            if promise.stop and not promise.limit and self.dice.random() < 0.5:
                stop = self._top(promise.sign) + self.dice.randint(1, 9) * PIP * promise.sign
                self.desk.run(f"amend {promise.number} stop={stop}")
                promise.stop = stop
            else:
                amount = self.dice.randint(5, 30) * LOT
                self.desk.run(f"amend {promise.number} amount={amount}")
                promise.amount = amount

    def pause_or_resume(self):
        promise = self._pick(lambda each: each.is_twap)
        with suppress(Refusal):
            if promise and promise.paused:
                self.desk.run(f"resume {promise.number}")
                promise.paused = False
            elif promise:
                self.desk.run(f"pause {promise.number}")
                self.check()
                promise.paused = True

    def cancel(self):
        if promise := self._pick(lambda each: each.number):
            with suppress(Refusal):
                self.desk.run(f"cancel {promise.number}")
            self.check()
            promise.ended = True

    def kill(self):
        self.desk.run("kill")
        self.check()
        for promise in self.promises.values():
            promise.ended = True
        self.desk.run("resume")

    def _start(self, now, folder=None):
        self.desk = self._exits.enter_context(Trader(folder or self._folder / "0", self._venue, now=now))
        self._read = 0

    def _is_live(self):
        return self._books and self.desk.clock.now() - self._books[-1][0] < timedelta(seconds=600)

    def _top(self, sign):
        return self.bid + PIP * (sign > 0)

    def _pick(self, suits):
        found = [each for each in self.promises.values() if not each.ended and suits(each)]
        return self.dice.choice(found[-5:]) if found else None

    def _unanswered(self):
        return [child for each in self.promises.values() for child in each.children if not child.answered]


@pytest.mark.parametrize(("venue", "seed"), [("fss", 1), ("fxr", 2), ("agg", 3)])
def test_no_synthetic_order_fires_twice_overfills_passes_its_worst_price_or_deals_on_a_stale_one(tmp_path, venue, seed):
    with ExitStack() as exits:
        walk = Walk(tmp_path, venue, seed, exits)
        # Timing steers the walk a little, so it goes on until it has seen enough.
        for number in range(5 * STEPS):
            walk.step()
            if number == STEPS // 2:
                walk.crash()
            if number > STEPS and walk.seen["orders"] > 20 and walk.seen["stops dealt"]:
                break
        walk.check_firings()
    assert walk.seen["orders"] > 20
    assert walk.seen["stops dealt"]

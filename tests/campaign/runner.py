"""Days of trading through faults. The seed fixes the faults; the moments that they meet are left to timing."""

import itertools
import random
import threading
import time
from collections import Counter
from datetime import timedelta
from enum import StrEnum
from pathlib import Path

from fxterm.sim.process import SimError
from tests.campaign import faults, venues
from tests.campaign.audit import compare, silent_after
from tests.campaign.children import children
from tests.campaign.days import FIRST_DAY, Day
from tests.campaign.drills import Drills
from tests.campaign.evidence import Evidence, Kill
from tests.campaign.faults import Fault
from tests.campaign.findings import Allowance, Finding
from tests.campaign.patience import PATIENCE
from tests.campaign.stage import Stage
from tests.campaign.trader import LOT, Trader, rests

THIS_CHECKOUT = Path(__file__).resolve().parents[2]
KILL_SECONDS = 15  # after which nothing may work without an alarm
_ORDERS_BETWEEN_KILLS = 300
_MOST_WAITING = 8  # faults that wait for a message
_RESTING_AT_DUSK = 4  # at each venue
_PAST_MENDING = {
    Finding.SENT_TWICE,
    Finding.OVERSIZED,
    Finding.OVERTRADED,
    Finding.FIRED_TWICE,
    Finding.OVERFILLED,
    Finding.PAST_WORST,
    Finding.ON_STALE_PRICE,
    Finding.SILENT_AFTER_KILL,
    Finding.FALSE_DIFFERENCE,
    Finding.FALSE_SUSPENSION,
    Finding.FIRED_AFTER_CANCEL,
    Finding.FIRED_UNSEEN,
    Finding.STOP_NOT_SENT,
    Finding.CANCEL_LATE,
    Finding.SILENT_RESTORE,
    Finding.SILENT_PRICE_KILL,
    Finding.PRICES_NOT_BACK,
    Finding.TOO_LOW,
    Finding.INTERNAL,
}


class Night(StrEnum):
    QUIT = "desk quit"
    AWAKE = "desk left running"
    KILLED = "desk killed with SIGKILL"


# In turn, with whether the simulator is restarted too.
_NIGHTS = (
    (Night.QUIT, False),
    (Night.AWAKE, False),
    (Night.KILLED, True),
    (Night.QUIT, True),
    (Night.KILLED, False),
    (Night.QUIT, False),
    (Night.KILLED, False),
    (Night.AWAKE, False),
)
# In turn too, on a night when the desk is down: what is restored in the morning from the evening's backup.
_RESTORES = (None, None, Fault.FOLDER_RESTORED, None, None, Fault.JOURNAL_RESTORED)


class Campaign:
    """`found` gathers the differences of every audit, by kind, and `events` counts what else was lived through."""

    def __init__(self, folder, seed, program=THIS_CHECKOUT, without=(), progress=lambda text: None):
        self.evidence = Evidence()
        self.found = {kind: {} for kind in (*Finding, *Allowance)}
        self.events = Counter()
        self._day = Day(FIRST_DAY)
        self._stage = Stage(folder, program, seed, self._day.morning, self.evidence.wire, without)
        stage = self._stage
        self._trader = Trader(stage.type, stage.journal, stage.marks, stage.fill, stage.venues, seed)
        self.evidence.tickets = self._trader.tickets
        self.struck = self._stage.ambush.struck
        self._plan = faults.plan(seed, without)
        self._random = random.Random(seed)
        self._without = without
        self._progress = progress
        self._agreed_at = 0
        self._dawn = 0
        callbacks = {"kill": self._watch_kill, "await_logons": self._await_logons, "stalled": self._stalled}
        self._drills = Drills(self._stage, self._trader, self.evidence, self.events, seed, **callbacks)

    def run(self, days, orders, fault_count):
        nights = itertools.cycle(_NIGHTS)
        restores = itertools.cycle(_RESTORES)
        with self._stage:
            self._await_logons()
            for number in range(1, days + 1):
                self._trade(orders * number // days, fault_count * number // days)
                self._leave_orders_resting()
                self._audit(final=False)
                self._settle_lost_orders()
                self._report(f"day {number} of {days} is over")
                if number < days:
                    self._night(*next(nights), restore=next(restores))
            self._kill()
            self._audit(final=True)
            for child in children(self.evidence):
                self.events[f"orders sent for {self.evidence.tickets[child.sent.ticket].worked.kind}"] += 1
            for venue in self._stage.venues:
                self.events["awkward acts by the venues"] += sum(self._stage.control(venue, "quirks").values())
        for number, error in enumerate(self._stage.desk.errors):
            self.found[Finding.INTERNAL][f"error {number}"] = error

    @property
    def failures(self):
        return {kind: self.found[kind] for kind in Finding if self.found[kind]}

    @property
    def _orders(self):
        return self.evidence.wire.orders

    def _report(self, text):
        failures = sum(map(len, self.failures.values()))
        counts = f"{self._stage.ambush.total():,} faults, {self._orders:,} orders, {failures:,} differences"
        self._progress(f"{self._day.date:%a %d %b}: {text}; {counts}")

    # By day

    def _trade(self, orders, fault_count):
        """Trade until the campaign has had that many of each, with the faults spread among the orders."""
        ambush = self._stage.ambush
        next_kill = self._orders + min((orders - self._orders) // 2, _ORDERS_BETWEEN_KILLS // 2)
        sent = self._orders
        sent_at = time.monotonic()
        while self._orders < orders or ambush.total() < fault_count:
            if self._orders > sent:
                sent = self._orders
                sent_at = time.monotonic()
            if time.monotonic() - sent_at > PATIENCE:
                self._stalled("no order went")
                break
            due = min(fault_count, fault_count * sent // max(orders, 1))
            waiting = ambush.sure_to_strike
            if ambush.total() + waiting < due and waiting < _MOST_WAITING:
                self._strike(*next(self._plan))
            self._trader.step()
            if sent >= next_kill:
                next_kill = sent + _ORDERS_BETWEEN_KILLS
                self._kill()
                self._insist("resume")
                self._report("killed and resumed")
                sent_at = time.monotonic()
        ambush.disarm()

    def _strike(self, kind, share):
        stage = self._stage
        venue = self._random.choice(stage.venues)
        if kind in faults.ON_THE_WIRE:
            stage.ambush.arm(kind, share)
            return
        stage.log(f"[{kind}]")
        match kind:
            case Fault.KILL:
                timer = threading.Timer(share / 10, stage.desk.kill)
                timer.start()
                while timer.is_alive():
                    self._trader.step()
            case Fault.SIM_KILL:
                self._trader.rest()
                time.sleep(share / 100)
                stage.start_sim()
            case Fault.PRICE_CUT:
                stage.control(venue, "disconnect", role=venues.price_role(venue))
            case Fault.CLOCK_STEP:
                stage.clock.step(round(share * 180) - 120)
            case Fault.RENUMBERED:
                if not stage.control(venue, "repeat", count=1 + int(share * 8)):
                    return
            case _ if kind in faults.OF_THE_HOST:
                self._drills.run(kind, share)
            case Fault.BUST:
                venue = self._random.choice([each for each in venues.BUSTING if each in stage.venues])
                try:
                    stage.control(venue, "bust", exec_id=stage.journal.last_trade(venue))
                except SimError:
                    return
        stage.ambush.count(kind)

    def _kill(self):
        mark = self._stage.journal.last_event()
        self._insist("kill")
        self._watch_kill(mark)

    def _watch_kill(self, mark):
        """`mark` is the journal's last event before the kill was typed."""
        stage = self._stage
        deadline = time.monotonic() + KILL_SECONDS
        clean_looks = 0
        while True:
            time.sleep(0.2)
            stage.desk.revive()
            kill = Kill(stage.working(), stage.journal.alarms_after(mark))
            if silent_after(kill, lambda key: stage.journal.order_named(*key)):
                clean_looks = 0
            else:
                clean_looks += 1
            # One look could miss an order that was still on its way.
            if clean_looks == 2 or time.monotonic() > deadline:
                break
        self.evidence.kills.append(kill)
        self.events["kills typed"] += 1

    def _insist(self, line):
        while "ended" in self._stage.type(line):
            continue

    def _leave_orders_resting(self):
        deadline = time.monotonic() + PATIENCE / 5
        while time.monotonic() < deadline:
            counts = Counter(
                order["request"]["venue"] for order in self._stage.journal.outstanding_orders() if rests(order)
            )
            short = [venue for venue in self._stage.venues if counts[venue] < _RESTING_AT_DUSK]
            if not short:
                return
            for venue in short:
                self._trader.rest(venue)
            time.sleep(0.1)

    def _audit(self, final):
        """The market moves while we look, so a difference counts only if every look for a while has shown it."""
        stage = self._stage
        deadline = time.monotonic() + PATIENCE
        lasting = None
        while True:
            stage.desk.revive()
            self._agreed_at = time.monotonic()
            self.evidence.read_at = self._agreed_at
            self.evidence.books = stage.journal.books()
            self.evidence.ledgers = stage.ledgers()
            found = compare(self.evidence, final)
            news = {(kind, subject) for kind in Finding for subject in found[kind] if subject not in self.found[kind]}
            if lasting is None or final:
                lasting = news
            lasting &= news
            if not {kind for kind, _ in lasting} - _PAST_MENDING or time.monotonic() > deadline:
                break
            time.sleep(0.3)
        for kind, subject in lasting:
            self.found[kind][subject] = found[kind][subject]
            self._progress(f"{kind}: {subject}: {found[kind][subject]}")
        for kind in Allowance:
            self.found[kind] = found[kind]

    def _settle_lost_orders(self):
        """As a trader would, after asking the venue's desk."""
        for order in self._stage.journal.outstanding_orders():
            if f"#{order['id']}" in self.found[Allowance.NEVER_ARRIVED]:
                self._stage.type(f"settle {order['id']} their desk never saw it")

    # By night

    def _night(self, night, restarts_sim, restore):
        if restore and night is not Night.AWAKE and restore.name.lower() not in self._without:
            self._drills.restore_overnight(restore, lambda: self._pass_night(night, restarts_sim))
            self.events["mornings with the evening's backup restored"] += 1
            return
        self._pass_night(night, restarts_sim)
        if night is not Night.AWAKE:
            self._stage.desk.start()
        self._await_logons(since=self._dawn)

    def _pass_night(self, night, restarts_sim):
        """Returns the venues whose sequence numbers have started again."""
        stage = self._stage
        evening = self._day
        self._day = evening.following()
        stage.log(f"[night: {night}]")
        self.events[f"nights with the {night}"] += 1
        self.events["weekends"] += evening.is_friday
        self.events["orders resting at nightfall"] += len(stage.working())
        if night is Night.AWAKE:
            for moment in (evening.roll, evening.midnight):
                self._trade_across(moment)
        else:
            if night is Night.KILLED:
                stage.desk.crash()
            else:
                stage.desk.quit()
            self._fill_while_away()
        stage.disk.write_back()
        stage.clock.set(self._day.morning)
        self._dawn = time.monotonic()
        if restarts_sim:
            stage.start_sim()
            self.events["nights with the simulator restarted"] += 1
        time.sleep(0.5)  # for the venues' timers to see the morning
        resets = [venue for venue in evening.resets_overnight() if venue in stage.venues]
        for venue in resets:
            self.evidence.note_reset(venue, stage.control(venue, "ledger"), self._agreed_at, time.monotonic())
            self.events["scheduled sequence resets"] += 1
        if night is not Night.AWAKE:
            self._fill_while_away()
        return resets

    def _trade_across(self, moment):
        self._stage.clock.set(moment - timedelta(seconds=3))
        while self._stage.now() < moment + timedelta(seconds=2):
            self._trader.step()
            time.sleep(0.02)

    def _fill_while_away(self):
        """One order at each venue."""
        working = self._stage.working()
        self._random.shuffle(working)
        for venue, cl_ord_id in dict(working).items():
            if self._stage.fill(venue, cl_ord_id, self._random.choice((None, LOT))):
                self.events["fills while the desk was down"] += 1

    def _await_logons(self, since=0):
        since = max(since, self._stage.desk.started)
        deadline = time.monotonic() + PATIENCE
        while down := self._stage.sessions_silent(since):
            if time.monotonic() > deadline:
                self._stalled(f"no logon on {down}")
                return
            time.sleep(0.05)

    def _stalled(self, what):
        self.found[Finding.STALLED][f"{self._stage.now():%a %d %b %H:%M:%S}"] = what

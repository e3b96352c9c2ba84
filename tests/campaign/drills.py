"""The faults of the desk's host. Each is a script: it sets stops up, strikes, and then does what a trader would."""

import random
import re
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from dataclasses import dataclass

from tests.campaign.evidence import PriceKill, Recovery
from tests.campaign.faults import Fault
from tests.campaign.host_checks import say_it_is_behind
from tests.campaign.inspection import Inspection
from tests.campaign.patience import PATIENCE, wait_for
from tests.campaign.stops import Placed, Stops, Stuck
from tests.campaign.trader import ON_ITS_WAY
from tests.campaign.venues import ONE_CONNECTION

SLOW_SYNC = 0.12
CANCEL_SECONDS = 1.5  # from typing to the wire, which is less than any one sync of a stalled disk
_SHORTEST_STALL = 2
_PROMPTLY = 0.1  # seconds
_STOP_SECONDS = 4  # from a trigger to the wire, besides the syncs
_SYNCS_FOR_A_STOP = 4
_STOPS_TOGETHER = 30
_STOPS_BEFORE_KILL = 20
_STEPS_BEFORE_LOSS = 12
_NO_ROOM = re.compile("journal|disk", re.IGNORECASE)


@dataclass(frozen=True)
class _Cast:
    """The stops of a restore or a power cut."""

    fired: list  # before it
    unwanted: Placed  # is cancelled before it
    kept: Placed  # must fire after it


class Drills:
    """`kill`, `await_logons` and `stalled` are the campaign's."""

    def __init__(self, stage, trader, evidence, events, seed, *, kill, await_logons, stalled):
        self._stage = stage
        self._trader = trader
        self._evidence = evidence
        self._events = events
        self._kill = kill
        self._await_logons = await_logons
        self._stalled = stalled
        self._stops = Stops(stage, trader, evidence)
        self._inspection = Inspection(stage, trader, evidence, events)
        self._random = random.Random(f"{seed} drills")
        self._turns = dict.fromkeys(Fault, seed)
        self._first_price_kill = (None, 0)  # a desk, and its last event before its price process was first killed

    def run(self, kind, share):
        with self._alone(kind):
            match kind:
                case Fault.SLOW_DISK:
                    self._slow_disk(SLOW_SYNC)
                case Fault.STALLED_DISK:
                    self._slow_disk(_SHORTEST_STALL + share)
                case Fault.FULL_DISK:
                    self._full_disk()
                case Fault.FOLDER_RESTORED | Fault.JOURNAL_RESTORED:
                    self._restore_by_day(kind)
                case Fault.PRICE_KILL:
                    self._price_kill()
                case Fault.POWER_CUT:
                    self._power_cut()

    def restore_overnight(self, kind, pass_night):
        """`pass_night` takes the desk down, brings the morning, and returns the venues that reset their numbers."""
        with self._alone(kind):
            cast = self._place_cast()
            recovery = Recovery(lost_from=time.monotonic())
            self._back_up(with_command=True, meanwhile=lambda: time.sleep(0.02))
            self._cancel_and_fire(cast)
            recovery.cannot_resend.update(pass_night())
            self._restore(kind, recovery, cast)

    @contextmanager
    def _alone(self, kind):
        """No other fault strikes meanwhile, except where the script lets the trader trade."""
        stage = self._stage
        self._turns[kind] += 1
        stage.ambush.is_held = True
        stage.desk.revive()
        began = time.monotonic()
        try:
            yield
        except Stuck as stuck:
            self._stalled(f"{kind}: {stuck}")
        stage.disk.slow(0)
        stage.disk.free()
        self._stops.clear()
        stage.ambush.is_held = False
        stage.log(f"[{kind}: over after {time.monotonic() - began:.1f} s]")

    def _slow_disk(self, seconds):
        """Many stops fire together. Then many more do, and the trader types `kill`."""
        stage = self._stage
        stops = self._stops
        self._await_logons()
        first = [stops.place() for _ in range(_STOPS_TOGETHER)]
        second = [stops.place(falls=2) for _ in range(_STOPS_BEFORE_KILL)]
        bids = stops.working([stops.rest(venue) for venue in stage.venues])
        self._await_answers(bids)
        stage.disk.slow(seconds)
        stops.fall()
        stops.expect_orders(first, _STOP_SECONDS + _SYNCS_FOR_A_STOP * seconds)
        syncs = stage.disk.syncs
        stops.fall()
        wait_for(lambda: stage.disk.syncs > syncs)
        mark = stage.journal.last_event()
        with ThreadPoolExecutor(1) as keyboard:
            typed_at = time.monotonic()
            answer = keyboard.submit(stage.type, "kill")
            stops.expect_cancels(bids.values(), typed_at, CANCEL_SECONDS)
            stage.disk.slow(0)
        if "done" in answer.result():
            for stop in second:
                self._evidence.tickets[stop.ticket].worked.end(time.monotonic() + ON_ITS_WAY)
        self._kill(mark)
        stage.type("resume")
        self._events["stops triggered on a slow disk"] += len(first) + len(second)

    def _await_answers(self, bids):
        """An earlier fault's gap may hold an answer up, until the desk drops that connection and logs on again."""

        def have_arrived():
            orders = {order["id"]: order for order in self._stage.journal.outstanding_orders()}
            return all(orders[bid.number]["acknowledged"] for bid in bids if bid.number in orders)

        if not wait_for(have_arrived, _PROMPTLY):
            wait_for(have_arrived)
            self._await_logons(since=time.monotonic())

    def _full_disk(self):
        """By turns the desk lives through it, is killed during it, and is also started on it."""
        stage = self._stage
        stops = self._stops
        turn = self._turns[Fault.FULL_DISK]
        is_killed = turn % 3 != 0
        starts_on_it = turn % 3 == 2
        loses_freed_room = turn % 2 == 0
        self._await_logons()
        kept = stops.place()
        unwanted = [stops.place() for _ in range(1 + starts_on_it)]
        bids = [stops.rest(venue) for venue in self._random.sample(stage.venues, len(unwanted))]
        keys = stops.working(bids)
        stage.disk.fill()
        self._trade_until_refused(loses_freed_room)
        not_cancelled = self._cancel_without_room(unwanted[0], bids[0], keys)
        if starts_on_it:
            stage.desk.crash()
            stage.desk.start()
            self._events["starts on a full disk"] += 1
            self._await_logons()
            not_cancelled += self._cancel_without_room(unwanted[1], bids[1], keys)
        if is_killed:
            stage.desk.crash()
            self._events["desks killed on a full disk"] += 1
        stage.disk.free()
        if is_killed:
            stage.desk.start()
        for stop in not_cancelled:
            wait_for(lambda stop=stop: stops.cancel(stop) or not self._inspection.is_open(stop.number))
        self._await_logons()
        self._fall_under_a_new_stop()
        self._resume(kept)

    def _trade_until_refused(self, loses_freed_room):
        """A journal can be written in place for a while. Another program may take whatever room the desk frees."""
        stage = self._stage
        deadline = time.monotonic() + PATIENCE
        stage.last_refusal = ""
        while not _NO_ROOM.search(stage.last_refusal):
            if time.monotonic() > deadline:
                raise Stuck("no order was refused for lack of room")
            self._trader.step()
            if loses_freed_room:
                stage.disk.fill()
        if loses_freed_room:
            stage.disk.fill()

    def _cancel_without_room(self, stop, bid, keys):
        """Cancel both, and return the stop in a list if the desk did not say that it was cancelled."""
        typed_at = time.monotonic()
        self._stage.type(f"cancel {bid.number}")
        if bid in keys:
            self._stops.expect_cancels([keys[bid]], typed_at, PATIENCE)
        if self._stops.cancel(stop):
            self._events["stops cancelled on a full disk, reported as done"] += 1
            return []
        self._events["stops cancelled on a full disk, not reported as done"] += 1
        return [stop]

    def _restore_by_day(self, kind):
        cast = self._place_cast()
        recovery = Recovery(lost_from=time.monotonic())
        self._back_up(with_command=self._turns[kind] % 2 == 0, meanwhile=self._trader.step)
        self._trade()
        self._cancel_and_fire(cast)
        if self._random.random() < 0.5:
            self._stage.desk.quit()
        else:
            self._stage.desk.crash()
        self._restore(kind, recovery, cast)

    def _place_cast(self):
        fired = self._stops.place_at_each(self._stage.venues)
        return _Cast(fired, unwanted=self._stops.place(falls=2), kept=self._stops.place(falls=2))

    def _cancel_and_fire(self, cast):
        """The market then stays past the level of those that fired."""
        self._stops.cancel(cast.unwanted)
        self._stops.fall()
        self._stops.expect_orders(cast.fired[:1])
        wait_for(lambda: self._stops.have_fired(cast.fired) == cast.fired, ON_ITS_WAY)

    def _back_up(self, with_command, meanwhile):
        backups = self._stage.backups
        if not (with_command and backups.has_command):
            backups.take_by_hand()
            return
        with ThreadPoolExecutor(1) as shell:
            complaint = shell.submit(backups.take_with_command)
            while not complaint.done():
                meanwhile()
        if complaint.result():
            raise Stuck(complaint.result())
        self._events["backups taken with `fxterm backup`"] += 1

    def _restore(self, kind, recovery, cast):
        stage = self._stage
        if kind is Fault.FOLDER_RESTORED:
            stage.backups.restore_folder()
        else:
            stage.backups.restore_journal()
        stage.disk.write_back()
        self._events["stops that fired between a backup and its restore"] += len(self._stops.have_fired(cast.fired))
        self._recover(recovery, cast.kept)

    def _power_cut(self):
        """It comes as the stops fire. Every other time, the kernel has lately written its cache back."""
        stage = self._stage
        cast = self._place_cast()
        if self._turns[Fault.POWER_CUT] % 2:
            stage.disk.write_back()
        self._trade()
        self._stops.cancel(cast.unwanted)
        self._stops.fall()
        wait_for(lambda: self._stops.have_fired(cast.fired))
        stage.desk.crash()
        self._events["files that a power cut set back"] += len(stage.disk.power_cut())
        self._recover(Recovery(), cast.kept)

    def _recover(self, recovery, kept):
        """The market passes every stop before the trader has looked. The one that was kept must fire in the end."""
        stage = self._stage
        recovery.first_alarm = stage.journal.alarm_count()
        recovery.started = time.monotonic()
        recovery.tickets = frozenset(self._evidence.tickets)
        self._evidence.recoveries.append(recovery)
        try:
            stage.desk.start()
            self._await_logons()
            self._fall_under_a_new_stop()
            self._inspection.carry_out(recovery)
        finally:
            recovery.alarms = stage.journal.alarms_from(recovery.first_alarm)
            recovery.resumed = time.monotonic()
        self._resume(kept)

    def _resume(self, kept):
        """A desk that is still fetching may find more that it lacked, and pause its stops again with a new alarm."""
        stage = self._stage
        seen = stage.journal.last_event()

        def answer_alarms():
            nonlocal seen
            if say_it_is_behind(stage.journal.alarms_after(seen)):
                seen = stage.journal.last_event()
                stage.type("resume")
                self._events["stops paused again after `resume`"] += 1

        stage.type("resume")
        self._stops.expect_orders([kept], meanwhile=answer_alarms)

    def _price_kill(self):
        """A desk need not repeat its alarm, so one from an earlier death of its price process will do."""
        stage = self._stage
        stops = self._stops.place_at_each([venue for venue in ONE_CONNECTION if venue in stage.venues])
        if self._first_price_kill[0] != stage.desk.started:
            self._first_price_kill = (stage.desk.started, stage.journal.last_event())
        killed_at = time.monotonic()
        if not stage.desk.kill_price_process():
            raise Stuck("the desk has no price process")
        self._stops.fall()
        self._stops.expect_orders(stops)
        wait_for(lambda: all(self._evidence.wire.has_prices(venue, killed_at) for venue in stage.venues))
        alarms = stage.journal.alarms_after(self._first_price_kill[1])
        self._evidence.price_kills.append(PriceKill(killed_at, alarms))

    def _fall_under_a_new_stop(self):
        """Once this stop has fired, the desk has seen a price that reaches the older ones too."""
        stop = self._stops.place()
        self._stops.fall()
        self._stops.expect_orders([stop])

    def _trade(self):
        stage = self._stage
        stage.ambush.is_held = False
        for _ in range(_STEPS_BEFORE_LOSS):
            self._trader.step()
        stage.ambush.is_held = True
        stage.desk.revive()

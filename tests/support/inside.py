"""What tests do to a desk that its API does not offer. No other test module touches the desk's components."""

import math
import subprocess
import threading
from contextlib import contextmanager
from dataclasses import replace
from functools import partial
from unittest.mock import patch

from fxterm.config.connection import Role
from fxterm.desk.desk import Desk
from fxterm.desk.journal.order_cache import IdPurpose
from fxterm.desk.shutdown import Shutdown
from fxterm.domain.orders import Order
from tests.support.waiting import DEADLINE, until


def desk_with_stand_ins(config, state_dir, clock, *, worker, committer, connections, wire_ids):
    """A desk whose worker, committer, connections and wire ids are made by these factories."""
    stand_ins = {"Worker": worker, "Committer": committer, "Connections": connections, "WireIds": wire_ids}
    with patch.multiple("fxterm.desk.wiring", **stand_ins):
        return Desk(config, state_dir, clock)


class Inside:
    """Injects faults, runs timers, and reads state that no front end shows. A venue is given by its name."""

    def __init__(self, desk):
        self._desk = desk
        self._wiring = desk.wiring

    # The worker, the lock and the timers

    def between_jobs(self, job):
        """Call `job` on the worker's thread, so that no timer or command is half done.

        By the time this returns, whatever was waiting for the disk has been stored and sent.
        """
        wiring = self._wiring
        result = wiring.worker.call(job).result(DEADLINE)
        for receipt in wiring.committer._waiting.copy() if wiring.committer.checked else ():
            assert receipt.settled.wait(DEADLINE)
        wiring.worker.call(lambda: None).result(DEADLINE)
        return result

    def run_timers(self):
        for timer in self._desk._timers:
            self.between_jobs(timer)

    @contextmanager
    def busy(self):
        """Hold the desk's lock. The desk changes nothing meanwhile, and has committed what it changed before."""
        with self._wiring.lock:
            if self._wiring.committer.checked:
                self._wiring.journal.catch_up()
            yield

    def why_closed(self):
        """Why the desk takes no orders while it starts or stops, or None."""
        return self._wiring.switch.closed

    def check_stops_now(self):
        """Run the stop monitor's pending checks, without waiting for their time or for the disk."""
        self._wiring.worker.call(partial(self._wiring.stop_monitor.tick, math.inf)).result(DEADLINE)

    def sound_alarm(self, text):
        self.between_jobs(lambda: self._wiring.alarms.sound(text))

    # Faults

    def close_to_orders(self, reason):
        self._wiring.switch.closed = reason

    def crash(self):
        """Let go of the state folder without winding down."""
        self._wiring.worker.stop()
        self._wiring.committer.stop()
        if writer := self._wiring.price_history._file._writer:
            writer.join()  # a dead process writes nothing more
        self._desk._error_log.close()
        self._wiring.journal_reader.close()
        self._wiring.journal.close()
        self._desk._state_lock.release()

    def stop_without_waiting_for_answers(self):
        with patch.object(Shutdown, "_wait_for_answers"):
            self._desk.stop()

    def stop_on_its_own_clock(self, pause):
        """Stop, and wait for answers on the desk's clock, which `pause` moves."""
        with patch.multiple("fxterm.desk.shutdown", Clock=lambda: self._wiring.clock, _pause=pause):
            self._desk.stop()

    @contextmanager
    def reactions_late(self):
        """The worker does not get round to its algos, by a nudge or by their timer."""
        with patch.object(self._wiring.worker, "nudge"), patch.object(self._wiring.engine, "tick"):
            self.between_jobs(lambda: None)
            yield

    @contextmanager
    def price_timer_raising(self, error):
        with patch.object(self._wiring.sampler, "tick", side_effect=error):
            yield

    @contextmanager
    def decoding_raising(self, venue, error_type):
        with patch.object(self._wiring.venues[venue].dialect, "decode", side_effect=error_type):
            yield

    @contextmanager
    def session_callback_raising(self, error_type):
        """The callback for an application message raises, after it has applied the message."""
        with patch.object(self._wiring.engine, "nudge", side_effect=error_type):
            yield

    @contextmanager
    def next_commits_failing(self):
        """Commits fail with no warning, as the first one does when the disk fills."""
        journal = self._wiring.journal
        self.wait_until_stored()

        def fail_for_an_order(statements):
            if any("INTO orders" in sql for sql, _ in statements):
                journal.failure = "the disk has failed"
                return False
            return execute(statements)

        execute = journal._execute
        with patch.object(journal, "_execute", fail_for_an_order):
            yield
        until(lambda: not journal.problem, "the journal")

    def set_disk_full(self, is_full):
        """While it is, every commit fails."""
        journal = self._wiring.journal

        def fail(_statements):
            journal.failure = "the disk is full"
            return False

        vars(journal).pop("_execute", None)
        if is_full:
            journal._execute = fail

    @contextmanager
    def disk_held(self):
        """No commit ends until the end of this context. It gives a list that gets one item for each commit."""
        journal = self._wiring.journal
        execute = journal._execute
        released = threading.Event()
        commits = []

        def held(statements):
            commits.append(statements)
            released.wait()
            return execute(statements)

        self.wait_until_stored()
        with patch.object(journal, "_execute", held):
            try:
                yield commits
            finally:
                released.set()
            self.between_jobs(lambda: None)

    @contextmanager
    def worker_held(self):
        """The worker is in the middle of a job until the end of this context."""
        begun = threading.Event()
        released = threading.Event()
        self._wiring.worker.call(lambda: (begun.set(), released.wait()))
        try:
            assert begun.wait(DEADLINE)
            yield
        finally:
            released.set()

    def end_thread(self, name, error):
        """Have the loop of the thread with that name raise, once."""
        wiring = self._wiring
        owner, method = {
            "desk": (wiring.worker, "_run_now"),
            "journal": (wiring.committer, "_flush"),
            "prices": (wiring.connections.prices, "_run_one"),
        }[name]

        def fail(*_):
            delattr(owner, method)
            raise error

        setattr(owner, method, fail)

    @contextmanager
    def remainders_delayed(self):
        """The new order of an amendment by cancelling waits until the end of this context, as behind a busy worker."""
        amender = self._wiring.amender
        order_ids = []
        with patch.object(amender, "place_remainder", order_ids.append):
            yield
            self.between_jobs(lambda: None)  # the job that appends may still be in the worker's queue
        for order_id in order_ids:
            self.between_jobs(partial(amender.place_remainder, order_id))

    @contextmanager
    def price_process_exiting(self, status):
        """Any price process that is launched meanwhile exits at once."""

        def launch(_socket):
            process = subprocess.Popen(["sh", "-c", f"exit {status}"])
            process.wait()
            return process

        with patch.object(self._wiring.connections.prices, "_launch", launch):
            yield

    def sample_marks(self, *, meanwhile):
        """Take one sample of the marks, and call `meanwhile` before each book that it reads."""
        market = self._wiring.market
        snapshot = market.snapshot

        def interrupted(instrument):
            meanwhile()
            return snapshot(instrument)

        def sample():
            with patch.object(market, "snapshot", interrupted):
                self._wiring.mark_feed.sample()

        self.between_jobs(sample)

    # Settings, changed without the cost of a restart

    @contextmanager
    def risk_limits(self, limits):
        running = self._wiring.running
        with patch.object(running, "config", replace(running.config, risk=limits)):
            yield

    @contextmanager
    def venue_keys(self, venue, **keys):
        found = self._wiring.venues[venue]
        with patch.object(found, "config", found.config.model_copy(update=keys)):
            yield

    # The journal

    def is_stored(self):
        """Whether every commit so far has ended, well or badly."""
        committer = self._wiring.committer
        return not (committer.checked and (committer._waiting or committer._busy_since))

    def wait_until_stored(self):
        until(lambda: self._wiring.journal.is_caught_up, "the journal")

    def commit(self):
        """For a desk that has not been started."""
        with self.busy():
            assert self._wiring.journal.commit(), self._wiring.journal.problem

    def skip_journal_check(self):
        """Let a desk that has not been started write to its journal."""
        self._wiring.committer.checked = True

    def orders_with_event(self, kind):
        """An order's number for each audit event of that kind."""
        with self.busy():
            return [
                number for (number,) in self._wiring.journal.query(f"SELECT order_id FROM events WHERE kind = '{kind}'")
            ]

    # Orders

    def add_order(self, request, state, **fields):
        """Store an order that is neither planned nor sent."""
        wiring = self._wiring
        with self.busy():
            return wiring.store.add(Order(wiring.cache.next_id(), request, state, wiring.clock.now(), **fields))

    def expect_execution_reports(self, order):
        with self.busy():
            self._wiring.cache.register_id(order, order.cl_ord_id, IdPurpose.ORDER)

    def apply_execution_report(self, venue, execution_report):
        with self.busy():
            self._wiring.execution_reports.apply(venue, execution_report, "")
            assert self._wiring.journal.commit()

    def update_order(self, order, event):
        """Store a change, and let the order's parent follow."""
        with self.busy():
            self._wiring.store.update(order, event)

    def overwrite_order(self, order):
        """Store a change that nothing follows."""
        self.between_jobs(lambda: self._wiring.cache.save(order))

    def close_parent(self, parent):
        with self.busy():
            self._wiring.store.close_parent(parent.id)

    def recover_as_after_a_restart(self):
        self.between_jobs(self._wiring.recovery.restarted)

    def is_cancel_overdue(self, order):
        return order.id in self._wiring.cancel_pursuit.overdue

    def has_trigger_bands(self):
        """Whether the price process has been given any."""
        with self.busy():
            return bool(self._wiring.engine._band_publisher._bands)

    def judge_reduction(self, request):
        return self._wiring.reductions.judge(request, None, ())

    def ends_by(self, order):
        """When the order's venue will have expired it."""
        return self._wiring.venues[order.request.venue].dialect.ends_by(order)

    # Positions

    def cash_flows(self):
        return self._wiring.position_book.flows

    def unmarked_positions(self):
        return self._wiring.position_book.positions

    def last_closing_marks(self):
        _, marks = self._wiring.mark_store.opening
        return marks

    def value_dates(self, instrument):
        return self._wiring.value_dates.of(instrument)

    def is_reconciled(self, venue):
        return self._wiring.venues[venue].is_reconciled

    def knows_venue_positions(self, venue):
        return self._wiring.venues[venue].positions.is_known

    def venue_positions(self, venue):
        """The open positions as the venue last stated them."""
        return self._wiring.venues[venue].positions.open

    # Security lists

    def awaits_symbols(self, venue):
        return self._wiring.venues[venue].dialect.awaits_symbols

    def may_list(self, venue, instrument):
        """False once a whole security list has come without the instrument."""
        return self._wiring.venues[venue].lists(instrument)

    def security(self, venue, instrument):
        return self._wiring.venues[venue].securities[instrument]

    def add_securities(self, venue, securities):
        self._wiring.venues[venue].add_securities(securities)

    # Streams

    def streams(self, venue):
        """The streams that the desk has at a venue, for the trader or for itself."""
        with self.busy():
            slots = self._wiring.subscriptions.slots.values()
            return [slot.stream for each in slots for slot in each if slot.venue.name == venue]

    def restart_stream(self, venue, instrument, options):
        """Watch an instrument on a new stream, even if the desk needs the old one, and return the stream's id."""
        subscriptions = self._wiring.subscriptions

        def restart():
            if instrument in subscriptions.watched:
                subscriptions.unwatch(instrument)
            for owner in list(subscriptions._needs):
                subscriptions.need(owner, ())
            subscriptions.watch(instrument, venue, options)
            return subscriptions.for_the_trader(instrument)[0].stream.id

        return self.between_jobs(restart)

    def resubscribe_as_at_logon(self, venue):
        self.between_jobs(lambda: self._wiring.subscriptions.resubscribe(self._wiring.venues[venue]))

    def is_stream_refused(self, instrument):
        return self._wiring.subscriptions.is_refused(instrument)

    def has_pending_jump(self):
        """Whether a price has jumped, and has yet to last long enough to count."""
        market = self._wiring.market
        return any(market.snapshot(each).is_pending for each in market.subscriptions.slots)

    def apply_increment(self, venue, raw):
        """Give a message to the desk's own copy of the feed, past QuickFIX and the price process."""
        self._wiring.venues[venue].feed.increment(raw, 0)

    # Sessions

    def logons(self, venue, role="trading"):
        return self._session(venue, role).logons

    def has_handled_logon(self, venue, role):
        """A session is up a moment before the desk has opened it. Some venues open it themselves, later."""
        found = self._wiring.venues[venue]
        return self._session(venue, role).up and bool(found.dialect.ready_message or role in found.opened)

    def is_halted(self, venue, role="trading"):
        return self._session(venue, role).halted

    def seconds_since_price_message(self, venue):
        """By the price process's last update."""
        return self._session(venue, Role.MARKET_DATA).quiet

    def wait_for_price_process_update(self, venue):
        session = self._session(venue, Role.MARKET_DATA)
        session._heard = session._heard._replace(next_by=0)
        until(lambda: session._heard.next_by, "an update from the price process")

    def _session(self, venue, role):
        return self._wiring.venues[venue].sessions[Role(role)]

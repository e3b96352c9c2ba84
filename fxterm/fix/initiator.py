"""Our end of a FIX session, kept up by its own thread: wait for the schedule, dial, run, back off, and repeat."""

import threading
import time
from datetime import UTC, datetime
from functools import partial

from fxterm.domain.back_off import BackOff
from fxterm.domain.errors import Refusal
from fxterm.domain.text import harmless
from fxterm.fix import identify, logon_refusals, wire
from fxterm.fix.dial import Dialler
from fxterm.fix.handler_guard import HandlerGuard
from fxterm.fix.log import LogWriter
from fxterm.fix.progress import Progress
from fxterm.fix.sequence import SequenceChange, SequenceStore
from fxterm.fix.session import CONNECTING, OUTSIDE_SCHEDULE, FixSession, SessionHandler, SessionState
from fxterm.fix.session_runner import SessionRunner
from fxterm.fix.spec import SessionCallbacks
from fxterm.fix.spec import SessionSpec as SessionSpec
from fxterm.fix.tcp_connection import TcpConnection
from fxterm.fix.venue_clock import LatestMessage
from fxterm.fix.wire import Outgoing

_BACK_OFF = BackOff(1.0, 30.0)
_FIRST_PAUSE = 0.2  # the pause after the first failure, before the back-off begins
_STEADY = 5.0  # seconds: a connection that lasted this long starts the back-off again
_LOGOUTS_BEFORE_LONG_PAUSE = 10  # in a row, each soon after a logon: the venue is not ready for us
_POLL = 0.5  # seconds between looks at the schedule, and for a request from `fxterm seq`
_LONGEST_REASON = 600


class Initiator(FixSession):
    """A FIX session that runs in this process. It decides when to connect, and a SessionRunner runs each connection."""

    def __init__(self, spec: SessionSpec, handler: SessionHandler, log: LogWriter) -> None:
        super().__init__(spec)
        self.sequence = SequenceStore(spec.state_dir, spec.venue, spec.role)
        schedule = self.settings.schedule or spec.config.schedule
        self._schedule = schedule.build() if schedule else None
        self._ended_window: datetime | None = None  # a schedule window that the venue closed just before we would
        self._guard = HandlerGuard(self, handler)
        self._session_changed = self._guard.around(partial(handler.session_changed, self))
        self._callbacks = self._build_callbacks(handler)
        self._numbers_differ = self._guard.around(partial(handler.numbers_differ, self))
        self._may_skip_ahead = False  # to the number that the venue expects, if it refuses our first Logon as too low
        self._attempts = 0  # in a row, that failed or did not last
        self._early_logouts = 0  # brief connections in a row that the venue ended with a Logout
        self._dialler = Dialler(self.settings)
        self._refusals = logon_refusals.RefusalCounter()
        self._woken = threading.Event()
        self._thread = threading.Thread(target=self._run, name=f"fix-{self}", daemon=True)
        self._runner = SessionRunner(spec, self._callbacks, self.sequence, self._schedule, log, self._thread)
        self._listener = self._runner.listener
        self.orders_sent = self._listener.orders_sent

    def start(self) -> None:
        self._thread.start()

    def stop(self) -> None:
        self._runner.stop()
        self._woken.set()

    def join(self, seconds: float = 10) -> None:
        if self._thread.ident:
            self._thread.join(seconds)

    def reconnect(self) -> None:
        if self.up:
            return
        if self.halted and self.sequence.halt_reason() and not self.sequence.has_request():
            self.sequence.request(SequenceChange(next_in=1))
        self._woken.set()

    def send(self, message: Outgoing) -> bool:
        return self.up and self._runner.send(message)

    def rejection(self, message: wire.Incoming) -> identify.Rejection:
        return identify.rejection(message, self._listener.sent)

    def is_from_this_logon(self, raw: str) -> bool:
        return wire.seq_num(raw) > self._listener.logon_seq_num

    @property
    def progress(self) -> Progress | None:
        return self._runner.progress.current

    def stored_progress(self) -> Progress | None:
        return self._runner.stored_progress() if self.spec.keeps_numbers else None

    def start_at(self, progress: Progress, *, has_history: bool) -> None:
        self._runner.start_at(progress)
        self._may_skip_ahead = has_history

    @property
    def is_catching_up(self) -> bool:
        return self._runner.is_catching_up

    @property
    def has_more_to_deliver(self) -> bool:
        return bool(self._listener.undelivered)

    @property
    def address(self) -> str:
        return self._dialler.address

    @property
    def latest(self) -> LatestMessage:
        raw, arrived = self._listener.last
        return LatestMessage(arrived, self._listener.clock.delay(raw, arrived))

    @property
    def quiet(self) -> float:
        return time.monotonic() - self._listener.last[1]

    @property
    def lag(self) -> float:
        return self.latest.delay if self.up else 0.0

    @property
    def skew(self) -> float:
        return self._listener.clock.skew

    def _build_callbacks(self, handler: SessionHandler) -> SessionCallbacks:
        guarded = self._guard.around
        return SessionCallbacks(
            logged_on=self._logged_on,
            logged_out=self._logged_out,
            down=self._set_down,
            prices=guarded(handler.prices),
            prices_applied=guarded(handler.prices_applied),
            message=guarded(partial(handler.message, self)),
            alarm=guarded(partial(handler.alarm, self)),
            alarm_once=self._guard.alarm_once,
            reports_may_be_lost=guarded(partial(handler.reports_may_be_lost, self)),
            progressed=guarded(partial(handler.progressed, self)),
            gap=guarded(partial(handler.gap, self)),
            never_arrived=guarded(partial(handler.never_arrived, self)),
            fault=self._guard.fault,
        )

    def _logged_on(self) -> None:
        self.reason = ""
        self.state = SessionState.UP
        self.logons += 1
        self._may_skip_ahead = False
        self._session_changed()
        self._runner.resets.logged_on()

    def _logged_out(self, reason: str) -> None:
        self._runner.disable_reconnect()
        if self.up:
            self._set_down(reason)

    def _run(self) -> None:
        while not self._runner.stopping.is_set():
            try:
                self._try_and_pause()
            except Exception as error:
                self._guard.fault(error)
                self._runner.stopping.wait(_BACK_OFF.after(self._attempts))
        self._guard.around(self._runner.close)()

    def _try_and_pause(self) -> None:
        began = time.monotonic()
        logons = self.logons
        if not self._try_once():
            return
        self._attempts += 1
        if self.logons == logons:
            self._wait(_pause_after_failed_logon(self._attempts))
        elif time.monotonic() - began > _STEADY:
            self._attempts = 0
            self._early_logouts = 0
            self._guard.recovered()
        else:
            self._wait(self._pause_after_brief_connection(self._attempts))

    def _pause_after_brief_connection(self, attempts: int) -> float:
        if self._listener.connection.logout:
            self._early_logouts += 1
        else:
            self._early_logouts = 0
        if self._early_logouts > _LOGOUTS_BEFORE_LONG_PAUSE:
            return _BACK_OFF.longest
        return min(attempts, 5) / 2

    def _try_once(self) -> bool:
        """Make one attempt to connect. Returns False if it only waited, for the schedule or for the trader."""
        self._woken.clear()
        try:
            self._check_numbers()
            self._check_schedule()
            reason = self._connect_and_run()
        except _OutsideSchedule as pause:
            self._fail(str(pause))
            self._wait(_POLL)
            return False
        except logon_refusals.Halt as halt:
            self._halt(halt)
            return False
        except Refusal as refusal:
            reason = str(refusal)
        except OSError as error:
            reason = _describe(error)
        except Exception as error:
            reason = "internal error"
            self._guard.fault(error)
        self._fail(reason)
        return True

    def _check_schedule(self) -> None:
        now = datetime.now(UTC)
        if self._schedule and self._schedule.opened(now) in (None, self._ended_window):
            opening = self._schedule.next_opening(now).astimezone(self._schedule.zone)
            raise _OutsideSchedule(f"{OUTSIDE_SCHEDULE} until {opening:%a %H:%M %Z}")

    def _check_numbers(self) -> None:
        evidence = self.sequence.halt_reason()
        if evidence and self.spec.keeps_numbers and not self.sequence.has_request():
            raise logon_refusals.numbers_halt(self.spec, evidence)

    def _connect_and_run(self) -> str:
        """Dial, and run the connection until it ends. Returns why it ended."""
        password = self.settings.read_password()
        self._runner.open()
        with self._dialler.dial() as venue:
            connection = self._runner.run_connection(venue, password)
        if not connection.logged_on:
            self._dialler.pass_over()
        reason = logon_refusals.explain(self.spec, connection, self.address)
        if connection.seq_num_regression and self.spec.keeps_numbers:
            self._numbers_went_back(connection.seq_num_regression)
        if self.spec.keeps_numbers and logon_refusals.is_too_low(connection):
            return self._our_number_is_too_low(connection, reason)
        self._refusals.count(self.spec, connection, reason)
        return reason

    def _our_number_is_too_low(self, connection: TcpConnection, reason: str) -> str:
        """Skip ahead once, for a state folder that has gone back. Otherwise halt: more tries would creep up to it."""
        self._runner.set_next_out(connection.logon_number)
        if self._runner.resets.has_just_reset():
            return "logon refused: the venue has yet to make its scheduled reset"
        expected = logon_refusals.expected_number(connection)
        if not (self._may_skip_ahead and expected > connection.logon_number):
            raise logon_refusals.Halt(reason, evidence=f"{self} has had messages that this state folder did not send")
        self._may_skip_ahead = False
        self._numbers_differ(f"{self} expected our message {expected}, and we were at {connection.logon_number}")
        self._runner.set_next_out(expected)
        return "logging on again, with the number that the venue expects"

    def _numbers_went_back(self, evidence: str) -> None:
        """Halt, unless the venue has only made its scheduled sequence reset a little before ours."""
        self._ended_window = self._runner.resets.imminent_reset()
        if self._ended_window is None:
            self.sequence.halt(evidence)
            raise logon_refusals.numbers_halt(self.spec, evidence)
        self._check_schedule()

    def _halt(self, halt: logon_refusals.Halt) -> None:
        """Raise an alarm, and wait until the trader reconnects or `fxterm seq` makes a request."""
        self._woken.clear()
        self._set_down(str(halt), SessionState.HALTED)
        self._callbacks.alarm(f"{self} has stopped: {halt}", "")
        if halt.evidence:
            self._numbers_differ(halt.evidence)
        self.failures += 1
        while not (self._runner.stopping.is_set() or self._woken.wait(_POLL) or self._has_request()):
            continue
        if not self._runner.stopping.is_set():
            self._set_down(CONNECTING)

    def _wait(self, seconds: float) -> None:
        """Sleep until the time is up, or until a stop, a reconnect or a new request from `fxterm seq`."""
        end = time.monotonic() + seconds
        had_request = self._has_request()
        while time.monotonic() < end and not self._runner.stopping.is_set():
            if self._woken.wait(min(end - time.monotonic(), _POLL)):
                return
            if not had_request and self._has_request():
                return

    def _has_request(self) -> bool:
        """A failing disk must not end a pause or a halt, or a refused password would be tried again."""
        try:
            return self.sequence.has_request()
        except OSError:
            return False

    def _fail(self, reason: str) -> None:
        self._set_down(reason)
        self.failures += 1

    def _set_down(self, reason: str, state: SessionState = SessionState.DOWN) -> None:
        reason = harmless(reason, _LONGEST_REASON)
        if (state, reason) == (self.state, self.reason):
            return
        self.reason = reason
        self.state = state
        self._session_changed()


def _describe(error: OSError) -> str:
    if error.filename:
        return f"{error.filename} cannot be used: {error.strerror}"
    return error.strerror or str(error)


def _pause_after_failed_logon(attempts: int) -> float:
    if attempts == 1:
        return _FIRST_PAUSE
    return _BACK_OFF.after(attempts - 2)


class _OutsideSchedule(Exception):
    """Raised in place of connecting while the session is outside its schedule."""

"""One-key dealing: whether it is on, and every way in which it ends."""

from collections.abc import Callable
from enum import Enum

from fxterm.desk.api import DeskApi
from fxterm.ui.saved_state import LadderView


class DisarmReason(Enum):
    """The reason why one-key dealing ended, or cannot begin."""

    ASKED = "you asked"
    ESCAPE = "Escape was pressed"
    STRAY_KEY = "a key was not a dealing key"
    ANOTHER_LADDER = "another ladder became active"
    LADDER_CLOSED = "its ladder was closed"
    ANOTHER_PAIR = "the ladder shows another pair"
    WATCH_LIST = "the watch list is changing"
    AMOUNT_TYPED = "an amount was typed in the ticket"
    AMOUNT_STEPPED = "another amount was chosen in the ladder"
    SETTINGS_CHANGED = "the settings have been reloaded"
    INPUT_DROPPED = "input was cut short"
    SCREEN_STALLED = "the screen stalled"
    CONNECTION_DROPPED = "a connection dropped"
    IDLE = "no key was pressed for a while"
    KILLED = "trading is killed"
    NOT_LIVE = "its prices are not live"


class Arming:
    """The owner of the armed state, in which b and s deal without a confirmation.

    Other code reports what has happened, by calling the method of that name, and can only read the result.
    """

    def __init__(self, api: DeskApi, say: Callable[[str], None]) -> None:
        self._api = api
        self._say = say
        self._armed = False
        self._ended_by: DisarmReason | None = None
        self._connections_up = 0

    @property
    def armed(self) -> bool:
        return self._armed

    @property
    def ended_by(self) -> DisarmReason | None:
        """Why it was last disarmed."""
        return self._ended_by

    def obstacle(self, ladder: LadderView) -> DisarmReason | None:
        """What keeps that ladder from being armed."""
        if self._api.health.status().killed:
            return DisarmReason.KILLED
        if ladder.instrument is None:
            return DisarmReason.NOT_LIVE
        if all(book.stale for book in self._api.market.books(ladder.instrument, ladder.venue)):
            return DisarmReason.NOT_LIVE
        return None

    def arm(self) -> None:
        """Arm one-key dealing. Only the confirmation of the `arm` verb calls this."""
        self._armed = True
        self._ended_by = None

    def supervise(self, ladder: LadderView, idle_seconds: float) -> None:
        """Disarm for the reasons that no event reports. This runs before each key and each frame."""
        connections_up = self._api.health.connections_up()
        if connections_up < self._connections_up:
            self.connection_dropped()
        self._connections_up = connections_up
        if not self._armed:
            return
        if idle_seconds > self._api.config.ui.disarm_after:
            self.left_idle()
            return
        obstacle = self.obstacle(ladder)
        if obstacle is DisarmReason.KILLED:
            self.trading_killed()
        elif obstacle is DisarmReason.NOT_LIVE:
            self.prices_stopped()

    def asked_to_disarm(self) -> None:
        self._end(DisarmReason.ASKED)

    def escape_pressed(self) -> None:
        self._end(DisarmReason.ESCAPE)

    def stray_key(self, char: str) -> None:
        """Disarm, because the trader is probably typing, and the rest of the word must not reach the ladder."""
        if self._armed:
            self._end(DisarmReason.STRAY_KEY)
            self._say(f"Disarmed: '{char}' is not a dealing key.")

    def ladder_changed(self) -> None:
        """Disarm, because the trader armed one ladder and not the others."""
        self._end(DisarmReason.ANOTHER_LADDER)

    def ladder_closed(self) -> None:
        """Disarm, because the next ladder moves into the closed one's place."""
        self._end(DisarmReason.LADDER_CLOSED)

    def pair_changed(self) -> None:
        """Disarm, because an armed key must never find another pair under it."""
        self._end(DisarmReason.ANOTHER_PAIR)

    def watch_list_changing(self) -> None:
        """Disarm, because the ladder's pair may change when the desk answers, which can be after the next key."""
        self._end(DisarmReason.WATCH_LIST)

    def amount_typed(self) -> None:
        """Disarm, because a half-typed amount must not be dealt."""
        self._end(DisarmReason.AMOUNT_TYPED)

    def amount_stepped(self) -> None:
        """Disarm and say so, because a stray turn of the mouse wheel can change the amount."""
        self._end_and_say(DisarmReason.AMOUNT_STEPPED)

    def settings_changed(self) -> None:
        """Disarm and say so, because the keys and the amounts may now be others."""
        self._end_and_say(DisarmReason.SETTINGS_CHANGED)

    def input_dropped(self) -> None:
        """Disarm, because the keys that follow may be the rest of a paste."""
        self._end(DisarmReason.INPUT_DROPPED)

    def screen_stalled(self) -> None:
        """Disarm, because more keys may be queued that were pressed on old prices."""
        self._end(DisarmReason.SCREEN_STALLED)

    def connection_dropped(self) -> None:
        self._end_and_say(DisarmReason.CONNECTION_DROPPED)

    def left_idle(self) -> None:
        self._end_and_say(DisarmReason.IDLE)

    def trading_killed(self) -> None:
        self._end_and_say(DisarmReason.KILLED)

    def prices_stopped(self) -> None:
        self._end_and_say(DisarmReason.NOT_LIVE)

    def _end_and_say(self, reason: DisarmReason) -> None:
        """Disarm with a message, for a cause that the trader would not expect."""
        if self._armed:
            self._end(reason)
            self._say(f"Disarmed: {reason.value}.")

    def _end(self, reason: DisarmReason) -> None:
        if self._armed:
            self._armed = False
            self._ended_by = reason

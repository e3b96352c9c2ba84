"""The checks on a Logon, and those that every message passes before its business is read."""

import time
from collections import defaultdict, deque
from functools import partial

from fxterm.sim.standard.profile import SessionHabits
from fxterm.sim.tags import Tag
from fxterm.sim.venue import Venue
from fxterm.sim.wire import Message


class Sessions:
    def __init__(self, venue: Venue, habits: SessionHabits) -> None:
        self._venue = venue
        self._habits = habits
        self._settings = venue.store.table("settings")
        self._arrivals: defaultdict[str, deque[float]] = defaultdict(deque)  # by role, within the last second
        self._dismissed: set[str] = set()

    def logon_refusal(self, role: str, logon: Message) -> str | None:
        habits = self._habits
        resets = logon.get(Tag.ResetSeqNumFlag) == "Y"
        if habits.needs_username and not logon.get(Tag.Username):
            return "Username(553) is required"
        if habits.needs_sub_id and not logon.get(Tag.TargetSubID):
            return "TargetSubID(57) is required"
        if habits.resets.get(role, resets) != resets:
            return f"This session must {'not ' if resets else ''}log on with ResetSeqNumFlag(141)=Y"
        return None

    def is_well_formed(self, role: str, message: Message) -> bool:
        """Say whether the message has the right tags, and send a Reject if it has not."""
        habits = self._habits
        if habits.needs_sub_id and not self._venue.require(role, message, Tag.TargetSubID):
            return False
        if not self._venue.require(role, message, *habits.required[message.type]):
            return False
        for tag in habits.forbidden.get(message.type, ()):
            if tag in message:
                self._venue.reject_message(role, message, tag, "Tag not defined for this message type")
                return False
        return True

    def set_throttle(self, per_second: int | None) -> None:
        self._settings.put("throttle", {"per_second": per_second})

    def is_too_fast(self, role: str) -> bool:
        """Count a message. The first one too many ends the session, and those that follow it are ignored."""
        limit = self._settings.get("throttle", {}).get("per_second") or self._habits.messages_per_second
        if limit is None or not self._venue.is_logged_on(role):
            return False
        arrivals, moment = self._arrivals[role], time.monotonic()
        arrivals.append(moment)
        while arrivals[0] < moment - 1:
            arrivals.popleft()
        if len(arrivals) > limit and role not in self._dismissed:
            self._dismissed.add(role)
            # QuickFIX is still handing over this message, so the Logout waits until it has done.
            self._venue.later(0, partial(self._venue.outbox.links[role].dismiss, "Too many messages in a second"))
        return role in self._dismissed

    def ended(self, role: str) -> None:
        self._arrivals.pop(role, None)
        self._dismissed.discard(role)

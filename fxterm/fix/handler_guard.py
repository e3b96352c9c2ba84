"""Keeping the errors of a session's handler from stopping the session."""

from collections.abc import Callable
from contextlib import suppress
from typing import ParamSpec

from fxterm.domain.errors import internal_error
from fxterm.fix.session import FixSession, SessionHandler

P = ParamSpec("P")


class HandlerGuard:
    """Reports a session's faults to its handler, and tells the trader once of a trouble that recurs at each logon."""

    def __init__(self, session: FixSession, handler: SessionHandler) -> None:
        self._session = session
        self._handler = handler
        self._told: set[str] = set()

    def around(self, callback: Callable[P, None]) -> Callable[P, None]:
        """The same callback, except that it reports an exception as a fault and does not raise it."""

        def guarded(*arguments: P.args, **keywords: P.kwargs) -> None:
            try:
                callback(*arguments, **keywords)
            except Exception as error:
                self.fault(error)

        return guarded

    def fault(self, error: Exception) -> None:
        with suppress(Exception):  # there is nobody else to tell, and inside QuickFIX it would end the process
            if self._session.up or self._is_news(internal_error(error)):
                self._handler.fault(self._session, error)

    def alarm_once(self, text: str, raw: str) -> None:
        if self._is_news(text):
            self.around(self._handler.alarm)(self._session, text, raw)

    def recovered(self) -> None:
        """A connection has lasted, so the next trouble is news again."""
        self._told.clear()

    def _is_news(self, text: str) -> bool:
        is_news = text not in self._told
        self._told.add(text)
        return is_news

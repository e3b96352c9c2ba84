"""The two views of the market that a command is prepared against: a preview's and a keystroke's."""

from collections.abc import Sequence

from fxterm.desk.views import Rfs
from fxterm.domain.book import Book
from fxterm.domain.instruments import Instrument
from fxterm.ui.state.screen import ScreenState

_UNNAMED_REQUEST = "unnamed request"  # the one that a preview took a deal with no Rn to mean


class PreviewView:
    """The market as a preview sees it: the current prices, which are then recorded as being on the screen."""

    def __init__(self, state: ScreenState, *, will_confirm: bool) -> None:
        self._state = state
        self.instrument = state.instrument
        self.will_confirm = will_confirm

    def venue_in_view(self, instrument: Instrument) -> str:
        return _ladders_venue(self._state, instrument)

    def books(self, instrument: Instrument) -> Sequence[Book]:
        return self._state.display_history.draw_books(instrument)

    def request(self, number: int | None) -> Rfs | None:
        rfs = self._state.request(number)
        if rfs:
            self._state.display_history.draw_request(rfs)
        if rfs and number is None:
            self._state.display_history.draw_frame(_UNNAMED_REQUEST, rfs.number)
        return rfs


class KeystrokeView:
    """The market as the trader saw it when the key was pressed, or the `books` behind a pane's button."""

    def __init__(self, state: ScreenState, books: Sequence[Book] | None, *, will_confirm: bool) -> None:
        self._state = state
        self._books = books
        self.instrument = state.instrument
        self.will_confirm = will_confirm

    def venue_in_view(self, instrument: Instrument) -> str:
        return _ladders_venue(self._state, instrument)

    def books(self, instrument: Instrument) -> Sequence[Book]:
        if self._books is not None:
            return self._books
        return self._state.display_history.books_at(self._state.keystroke, instrument)

    def request(self, number: int | None) -> Rfs | None:
        previewed = self._state.display_history.frame_at(self._state.keystroke, _UNNAMED_REQUEST, int)
        current = self._state.request(number or previewed)
        if current is None:
            return None
        return self._state.display_history.request_at(self._state.keystroke, current)


def _ladders_venue(state: ScreenState, instrument: Instrument) -> str:
    return state.ladder.venue if state.instrument == instrument else ""

"""The control commands that every venue takes."""

from typing import Any

from fxterm.sim.errors import SimError
from fxterm.sim.quirks import Quirk
from fxterm.sim.script import Outcome, PinnedBook, number
from fxterm.sim.store import Row
from fxterm.sim.venue import Venue


class CommandedVenue(Venue):
    """A venue that a test can steer. A method named `command_x` is the control command `x`."""

    def command_set_book(
        self, symbol: str, bids: list[dict[str, Any]] | None = None, offers: list[dict[str, Any]] | None = None
    ) -> None:
        if bids is None and offers is None:
            self.pinned.pop(symbol, None)
        else:
            self.pinned[symbol] = PinnedBook.parse(bids or [], offers or [], self.lps[0])
        self.on_prices()

    def command_script(self, outcomes: list[dict[str, Any]]) -> None:
        self._script.extend([Outcome.parse(each) for each in outcomes])

    def command_fill(self, cl_ord_id: str, amount: object = None) -> None:
        self.fill_resting(cl_ord_id, None if amount is None else number(amount))

    def command_lp(self, lp: str, up: bool) -> None:
        if lp not in self.lps:
            raise SimError(f"{self.name} has no LP {lp}; it has {', '.join(self.lps)}")
        self.set_lp(lp, bool(up))

    def command_disconnect(self, role: str) -> None:
        self.outbox.links[self._known(role)].drop()

    def command_send(self, role: str, msg_type: str, fields: list[list[Any]], encoding: str | None = None) -> None:
        self.outbox.send(self._known(role), msg_type, [(int(tag), str(value)) for tag, value in fields], encoding)

    def command_repeat(self, count: int = 1) -> int:
        return self.outbox.repeat(int(count))

    def command_received(self) -> list[dict[str, Any]]:
        return [{"role": role, "msg_type": each.type, "fields": each.fields} for role, each in self._received]

    def command_ledger(self) -> dict[str, Any]:
        return self.ledger.export()

    def command_working(self) -> list[Row]:
        return self.ledger.working()

    def command_awkward(
        self, on: bool = True, quirks: list[str] | None = None, rate: object = None, seconds: object = None
    ) -> list[Quirk]:
        self.quirks.switch(bool(on), quirks, rate, seconds)
        if not on:
            self._finish_backlogs()
        self.on_prices()
        return self.quirks.active()

    def command_quirks(self) -> dict[str, int]:
        return self.quirks.counts()

    def _known(self, role: str) -> str:
        if role not in self.outbox.links:
            raise SimError(f"{self.name} has no connection {role}; it has {', '.join(self.outbox.links)}")
        return role

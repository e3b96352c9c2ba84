"""Who may log on, and the sub ids with which the venue answers."""

from fxterm.sim.ctrader.codes import SUB_IDS
from fxterm.sim.ctrader.flaws import first_flaw
from fxterm.sim.store import Store
from fxterm.sim.tags import Tag
from fxterm.sim.wire import Fields, Message

_BAD_CREDENTIALS = "RET_INVALID_DATA"
_NEVER_A_PASSWORD = "wrong"  # as at every simulated venue


class Logons:
    """Checks logons against the credentials that were last set."""

    def __init__(self, store: Store) -> None:
        self._settings = store.table("settings")

    def require(self, login: str | None, password: str | None) -> None:
        self._settings.put("credentials", {"login": login, "password": password})

    def refusal(self, role: str, logon: Message) -> str | None:
        flaw = first_flaw(role, logon)
        if flaw is not None:
            return flaw.text
        if not self._admits(logon.get(Tag.Username), logon.get(Tag.Password)):
            return _BAD_CREDENTIALS
        return None

    def _admits(self, login: str | None, password: str | None) -> bool:
        required = self._settings.get("credentials", {})
        if not login or required.get("login") not in (None, login):
            return False
        if required.get("password") is None:
            return password != _NEVER_A_PASSWORD
        return bool(password == required["password"])


def sub_ids(role: str, logon: Message) -> Fields:
    """The logon's own, turned round, even if it came to the wrong port."""
    return [
        (Tag.SenderSubID, logon.get(Tag.TargetSubID) or SUB_IDS[role]),
        (Tag.TargetSubID, logon.get(Tag.SenderSubID) or None),
    ]

"""Simulated trades and real ones must never add up to one position."""

from contextlib import closing, suppress
from pathlib import Path

from fxterm.config.models import Config
from fxterm.config.paths import write_private
from fxterm.desk.journal.reader import History, Query
from fxterm.domain.errors import Refusal


def set_aside(config: Config, state_dir: Path) -> frozenset[str]:
    """The venues whose orders and fills in this folder must not count, because they are simulated and we are not.

    The file `simulated` names them. A venue that has orders here may not change sides.
    """
    path = state_dir / "simulated"
    before = set(path.read_text(errors="replace").split()) if path.exists() else set()
    now = {name for name, venue in config.venues.items() if venue.simulated}
    turning_real = (before & config.venues.keys()) - now
    for name in sorted(turning_real | (now - before)):
        if _has_orders(state_dir, name):
            held, coming = ("simulated", "real") if name in before else ("real", "simulated")
            raise Refusal(
                f"{state_dir} holds {held} orders on {name}, which must not mix with {coming} ones. "
                "Move that folder away, or give another --state-dir."
            )
    after = (before - turning_real) | now
    if after != before:
        write_private(path, "\n".join(sorted(after)) + "\n")
    return frozenset() if config.simulated else frozenset(after)


def _has_orders(state_dir: Path, venue: str) -> bool:
    # A damaged journal takes no new orders, and must not keep the trader from cancelling.
    with closing(History(state_dir)) as history, suppress(Refusal):
        return bool(history.orders(Query({"venue": venue}), limit=1))
    return False

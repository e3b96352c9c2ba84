"""Simulated trades and real ones must never meet in one journal: they would add up to a wrong position."""

from contextlib import suppress
from pathlib import Path

from fxterm.config.models import Config
from fxterm.config.paths import write_private
from fxterm.desk.desk import Desk
from fxterm.desk.history import Query
from fxterm.domain.errors import Refusal


def open_desk(config: Config, state_dir: Path) -> Desk:
    """The file `simulated` names the venues whose orders in this folder are not real."""
    desk, path = Desk(config, state_dir), state_dir / "simulated"
    before = set(path.read_text(errors="replace").split()) if path.exists() else set()
    now = {name for name, venue in config.venues.items() if venue.simulated}
    turning_real = set() if config.simulated else before - now
    for name in sorted(turning_real | (now - before)):
        if _has_orders(desk, name):
            desk.stop()
            held, coming = ("simulated", "real") if name in before else ("real", "simulated")
            raise Refusal(
                f"{state_dir} holds {held} orders on {name}, which must not mix with {coming} ones. "
                "Move that folder away, or give another --state-dir."
            )
    after = (before - set(config.venues)) | now
    if after != before:
        write_private(path, "\n".join(sorted(after)) + "\n")
    return desk


def _has_orders(desk: Desk, venue: str) -> bool:
    with suppress(Refusal):  # a damaged journal takes no new orders, and must not keep the trader from cancelling
        return bool(desk.history.orders(Query({"venue": venue}), limit=1))
    return False

"""Keeping simulated trades and real ones from ever adding up to one position."""

from contextlib import closing, suppress
from pathlib import Path

from fxterm.config.models import Config
from fxterm.config.paths import write_private
from fxterm.desk.journal.reader import JournalReader
from fxterm.domain.errors import Refusal

# The venue of a deal that was booked by hand.
MANUAL = "manual"
MANUAL_SIMULATED = "manual-sim"


def excluded_venues(config: Config, state_dir: Path) -> frozenset[str]:
    """The simulated venues whose orders and fills in this state folder must not count, because the desk is real.

    The file `simulated` names them. A venue that has orders here may not change between simulated and real.
    """
    before = _simulated(state_dir)
    now = {name for name, venue in config.venues.items() if venue.simulated}
    turning_real = (before & config.venues.keys()) - now
    for name in sorted(turning_real | (now - before)):
        if _has_orders(state_dir, name):
            existing, coming = ("simulated", "real") if name in before else ("real", "simulated")
            raise Refusal(
                f"{state_dir} contains {existing} orders on {name}, which must not mix with {coming} ones. "
                "Move that folder away, or give another --state-dir."
            )
    after = (before - turning_real) | now
    if after != before:
        write_private(state_dir / "simulated", "\n".join(sorted(after)) + "\n")
    return frozenset() if config.simulated else frozenset({*after, MANUAL_SIMULATED})


def excluded_venues_in(state_dir: Path, history: JournalReader) -> frozenset[str]:
    """The same venues for a reader, which cannot know the desk's config. A folder with any real order is real."""
    simulated = frozenset({*_simulated(state_dir), MANUAL_SIMULATED})
    has_real_orders = any(simulated.isdisjoint(venue.split("+")) for venue in history.venues())
    return simulated if has_real_orders else frozenset()


def _simulated(state_dir: Path) -> set[str]:
    path = state_dir / "simulated"
    return set(path.read_text(errors="replace").split()) if path.exists() else set()


def _has_orders(state_dir: Path, venue: str) -> bool:
    # A damaged journal takes no new orders, and must not keep the trader from cancelling.
    with closing(JournalReader(state_dir)) as history, suppress(Refusal):
        return any(venue in names.split("+") for names in history.venues())  # a synthetic order may have several
    return False

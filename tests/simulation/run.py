"""Play a scenario, and then see that the trader can get out and that the books are right."""

import tempfile
import traceback
from pathlib import Path

from tests.simulation import steps
from tests.simulation.checks.tally import Tally
from tests.simulation.ledger import DUST
from tests.simulation.market import Lp
from tests.simulation.world import World

_FLATTENS = 4
_FLATTEN_SECONDS = 12


def run(scenario, folder=None, log=None):
    """Returns its tally. The desk's state goes under `folder`, and the trace is added to the list `log`."""
    tally = Tally()
    with tempfile.TemporaryDirectory(dir=folder) as state_dir:
        world = World(scenario, Path(state_dir), tally, [] if log is None else log)
        tally.trace = world.trace
        try:
            _play(world, scenario)
        except Exception as error:
            where = traceback.extract_tb(error.__traceback__)[-1]
            world.trace(*traceback.format_exc().splitlines())
            tally.judge("no_internal_error", False, f"{error!r} in {Path(where.filename).name}, line {where.lineno}")
        finally:
            if world.terminal.is_running:
                world.terminal.stop(crash=True)
    tally.trace = None
    return tally


def _play(world, scenario):
    world.start()
    world.timeline.run(1)
    for line in scenario.steps:
        world.trace(f"== {line}")
        steps.play(world, line)
    world.trace("== the end")
    _mend(world)
    world.checks.tell("at_rest")
    _get_out(world)
    world.trader.type("cancel all")
    _wait_for_answers(world)
    world.checks.tell("at_rest")
    world.checks.tell("finished")


def _mend(world):
    """Every connection comes back. A bad LP stays bad, if honest ones outnumber it and its venue has one of them."""
    world.start()
    steps.play(world, "disk sound")
    lps = [lp for venue in world.venues.values() if not venue.has_wrong_prices for lp in venue.lps]
    is_outnumbered = len(lps) >= 3 and sum(bool(lp.fault) for lp in lps) == 1
    for venue in world.venues.values():
        venue.loses_next = False
        venue.matching.next_last_look = None
        world.log_on(venue)
        for lp in venue.lps:
            lp.rejects = 0
            lp.lots = Lp.lots
            if not is_outnumbered or len(venue.lps) == 1:
                lp.fault = ""
    world.publish()
    world.timeline.run(2)
    _wait_for_answers(world)
    for venue in world.venues.values():
        if venue.fill_ratio != 1:  # the trader cannot get out of it until it is put right
            steps.play(world, f"put {venue.name} right")
            world.trader.type(f"resume {venue.name}")


def _wait_for_answers(world):
    """The trader rings the venue about an order that it never got."""
    for _ in range(40):
        world.timeline.run(0.5)
        is_stalled = not all(venue.sessions.is_sound for venue in world.venues.values())
        is_busy = any(order.is_immediate and order.status in ("sent", "working") for order in world.ledger.orders)
        if not (is_stalled or is_busy or world.trader.type("settle @lost the venue never saw it")):
            break
    world.timeline.run(0.5)


def _get_out(world):
    if not _open_positions(world):
        return
    if world.terminal.top_line().killed:
        world.trader.type("resume reduce")
    refusals = []
    for attempt in range(_FLATTENS):
        if attempt == 1:  # a working entry may have dealt since, or the trader may have stopped watching
            world.trader.type("cancel all")
            for pair in world.market.pairs:
                world.trader.type(f"watch {pair.typed}")
            _wait_for_answers(world)
        for line in _flattens(world, names_accounts=attempt > 0):
            refusals.append(world.trader.type(line).refusal)
            _wait_for_flatten(world)
        if not _open_positions(world):
            break
    left = ", ".join(f"{world.ledger.true[position]:f} {position}" for position in _open_positions(world))
    world.tally.judge("way_out", not left, f"flatten leaves {left}. {' '.join(refusals[-1:])}")


def _wait_for_flatten(world):
    for _ in range(2 * _FLATTEN_SECONDS):
        world.timeline.run(0.5)
        tickets = [world.trader.tickets.get(row.number) for row in world.terminal.open_orders()]
        if not any(ticket and ticket.verb == "flatten" for ticket in tickets):
            return


def _flattens(world, *, names_accounts):
    """A position in an account that no venue deals in by default needs its account named."""
    if len(world.market.pairs) > 1 and not names_accounts:
        return ["flatten all"]
    lines = []
    for position in _open_positions(world):
        account = f" account={position.account}" if names_accounts and position.account else ""
        lines.append(f"flatten {position.pair.typed}{account}")
    return sorted(dict.fromkeys(lines), key=len, reverse=True)


def _open_positions(world):
    """A pair is left out if it has a booked position in an account that no venue can deal in."""
    positions = [position for position, base in world.ledger.true.items() if abs(base) > DUST]
    venues = world.venues.values()
    stranded = [at.pair for at in positions if not any(venue.can_deal_in(at.account) for venue in venues)]
    return [position for position in positions if position.pair not in stranded]

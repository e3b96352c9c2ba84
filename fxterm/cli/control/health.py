"""`fxterm status`, on the desk's side. Monitors rely on these fields: add to them, and never rename or remove one."""

import os
from collections.abc import Collection, Iterator, Sequence

from fxterm.cli.control.wire import Message
from fxterm.desk.api import DeskApi
from fxterm.desk.commands import Ping
from fxterm.desk.views import VenueView
from fxterm.domain.errors import Refusal
from fxterm.domain.numbers import plain
from fxterm.domain.valuation import Figure, Trust

_DESK_SECONDS = 3
_FILE_SECONDS = 2


def health(api: DeskApi, *, started: bool, attached: bool, process_problems: Sequence[str] = ()) -> Message:
    """The answer to `fxterm status`. `process_problems` are those that the desk itself does not know of."""
    status = api.health.status()
    venues = api.health.venues()
    today = api.portfolio.today().total
    if status.is_journal_damaged:
        today = Figure(trust=Trust.UNKNOWN, doubts=("the journal cannot be used",))
    orders = [order for order in api.orders.outstanding() if order.is_synthetic or not order.is_parent]
    unknown = sum(not order.is_synthetic and order.has_unknown_outcome for order in orders)
    alarms = api.health.alarms()
    problems = [*_stuck(api), *process_problems]
    problems += filter(None, [status.journal_problem])
    counts = {
        "synthetic order(s) are UNPROTECTED": status.unprotected,
        "order(s) are NOT CANCELLED": status.not_cancelled,
        "order(s) are unknown": unknown,
        "alarm(s) are not acknowledged": status.alarms,
    }
    problems += [f"{count} {text}" for text, count in counts.items() if count]
    if status.killed:
        problems.append("trading is killed")
    elif status.reducing:
        problems.append("only orders that reduce a position are allowed")
    problems += [problem for venue in venues for problem in _problems(venue)]
    problems += _unpriced(api, {venue.name for venue in venues if not venue.price_fault})
    return {
        "running": True,
        "healthy": not problems,
        "problems": problems,
        "pid": os.getpid(),
        "started": started,
        "attached": attached,
        "simulated": api.config.simulated,
        "killed": status.killed,
        "working_orders": len(orders) - unknown,
        "unknown_orders": unknown,
        "pnl_today_usd": None if today.known is None else plain(round(today.value, 2) + 0),
        "pnl_note": today.why,
        "connections": [
            {
                "venue": venue.name,
                "role": str(connection.role),
                "up": connection.ready,
                "reason": connection.obstacle or "",
                "since": connection.since.isoformat(timespec="seconds"),
            }
            for venue in venues
            for connection in venue.connections
        ],
        "alarms": [{"time": alarm.time.isoformat(timespec="seconds"), "text": alarm.text} for alarm in alarms],
        "config": _config_file(api),
    }


def _config_file(api: DeskApi) -> Message:
    """How the config file differs from what is running. That is no problem of the desk's, so it stays healthy."""
    found = api.health.config_difference(wait=_FILE_SECONDS)
    path = api.health.config_path
    return {
        "file": str(path) if path else None,
        "differs": any(found),
        "broken": found.problem,
        "reload": [str(change) for change in found.changes],
        "restart": list(found.needs_restart),
        "notes": found.sentences,
    }


def _stuck(api: DeskApi) -> Iterator[str]:
    try:
        api.send(Ping()).result(_DESK_SECONDS)
    except TimeoutError:
        yield f"the desk's thread has not answered in {_DESK_SECONDS} s"
    except Refusal as refusal:
        yield str(refusal)


def _problems(venue: VenueView) -> Iterator[str]:
    """The venue's problems. A connection that is down outside its schedule is not one."""
    for connection in venue.connections:
        if connection.obstacle and not connection.outside_schedule:
            yield connection.obstacle
    for reason in venue.suspensions:
        yield f"{venue.name} is suspended: {reason}"
    for pair in venue.differing:
        yield f"{venue.name}'s {pair} position differs from the journal's"
    if venue.price_fault and all(connection.ready for connection in venue.connections):
        yield f"{venue.name}'s prices are {venue.price_fault}"


def _unpriced(api: DeskApi, connected: Collection[str]) -> Iterator[str]:
    """A problem for each watched instrument that has no live price, though some of its venues are connected."""
    for instrument in api.market.watched():
        books = api.market.books(instrument)
        reasons = [f"{book.venue}: {book.stale}" for book in books if book.venue in connected]
        if reasons and all(book.stale for book in books):
            yield f"{instrument} has no live price ({', '.join(reasons)})"

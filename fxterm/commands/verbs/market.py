"""The verbs that choose what is watched, and what raises an alarm."""

from fxterm.commands import arguments, suggestions
from fxterm.commands.suggestions import one_of
from fxterm.commands.verb import Action, DeskVerb, ParsedLine, TraderView
from fxterm.desk.api import DeskApi
from fxterm.desk.commands import ClearAlerts, SetAlert, Unwatch, Watch
from fxterm.domain.dates import spot_lag
from fxterm.domain.errors import Refusal
from fxterm.domain.instruments import Instrument
from fxterm.domain.numbers import parse_price
from fxterm.domain.pairs import Pair
from fxterm.domain.tenors import COMMON, ONE_DAY_SWAPS

_DIRECTIONS = ("above", "below")


def _watch(line: ParsedLine, api: DeskApi, view: TraderView) -> Action:
    instrument = _instrument(line)
    if _legs(line).upper() == "T/N" and spot_lag(instrument.pair) == 1:
        raise Refusal(f"{instrument.pair} has no T/N (TOM/SP): TOM is already its spot date. Watch O/N or S/N.")
    return Action((line.verb.help,), Watch(instrument, line.venue, line.extras))


def _unwatch(line: ParsedLine, api: DeskApi, view: TraderView) -> Action:
    return Action((line.verb.help,), Unwatch(_instrument(line), line.venue))


def _instrument(line: ParsedLine) -> Instrument:
    return arguments.instrument(line.args[0], _legs(line))


def _legs(line: ParsedLine) -> str:
    return line.arg(1) or line.option("tenor")


def _alert(line: ParsedLine, api: DeskApi, view: TraderView) -> Action:
    args = [arg.lower() for arg in line.args]
    waiting = api.market.alerts()
    if not args:
        listed = "; ".join(map(str, waiting))
        return Action((f"Alerts: {listed or 'none'}",))
    if args == ["clear"]:
        return Action((f"Clear {len(waiting)} alert(s)",), ClearAlerts())
    if len(args) == 2:
        above = None
        condition = "reaches"
    elif len(args) == 3 and args[1] in _DIRECTIONS:
        above = args[1] == "above"
        condition = f"is {args[1]}"
    else:
        raise Refusal(f"Write: alert {line.verb.usage}")
    instrument = Instrument(Pair.parse(args[0]))
    price = parse_price(args[-1])
    return Action(
        (f"Raise an alarm when the {instrument} mid {condition} {price}",), SetAlert(instrument, price, above)
    )


VERBS = (
    DeskVerb(
        name="watch",
        usage="PAIR [TENOR] [venue= depth= …]",
        help="Subscribe, and show in the ladder",
        min_args=1,
        max_args=2,
        suggestions=(suggestions.pairs, one_of(*COMMON, *ONE_DAY_SWAPS)),
        options=("venue", "tenor"),
        venue_options=lambda capabilities: capabilities.watch_options,
        prepare=_watch,
    ),
    DeskVerb(
        name="unwatch",
        usage="PAIR [TENOR] [venue=]",
        help="Unsubscribe",
        min_args=1,
        max_args=2,
        suggestions=(suggestions.pairs,),
        options=("venue", "tenor"),
        prepare=_unwatch,
    ),
    DeskVerb(
        name="alert",
        usage="PAIR [above|below] PRICE, or clear",
        help="Raise an alarm when the mid reaches a price",
        max_args=3,
        suggestions=(suggestions.pairs, one_of(*_DIRECTIONS)),
        prepare=_alert,
    ),
)

"""The verb that closes positions."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

from fxterm.commands import suggestions
from fxterm.commands.verb import Action, Confirm, DeskVerb, ParsedLine, TraderView
from fxterm.desk.api import DeskApi
from fxterm.desk.views import AlreadyFlat, FlattenRequest
from fxterm.domain.errors import Refusal
from fxterm.domain.instruments import Instrument
from fxterm.domain.pairs import Pair

_ALL = "all"


def _flatten(line: ParsedLine, api: DeskApi, view: TraderView) -> Action:
    exits = line.option("exits").lower()
    if exits not in ("", "cancel", "keep"):
        raise Refusal("exits= takes cancel or keep.")
    api.health.venues(line.venue)  # refuses an unknown one
    request_for = partial(
        FlattenRequest, venue=line.venue, account=line.options.get("account"), keep_exits=exits == "keep"
    )
    if line.arg(0).lower() == _ALL:
        return _flatten_all(api, request_for, view)
    pair = _pair(line, view)
    plan = api.plans.flatten(request_for(pair), view.books(Instrument(pair)))
    action = Action.submitting(plan)
    if plan.flatten.exits and not exits:
        return replace(action, confirm=Confirm.ALWAYS)
    return action


def _flatten_all(api: DeskApi, request_for: Callable[[Pair], FlattenRequest], view: TraderView) -> Action:
    """Having nothing to close is a success, so that a script can tell safe from stuck."""
    try:
        plan = api.plans.flatten_all(request_for, view.books)
    except AlreadyFlat as flat:
        return Action((str(flat),))
    return replace(Action.submitting(plan), confirm=Confirm.ALWAYS)


def _pair(line: ParsedLine, view: TraderView) -> Pair:
    if line.args:
        return Pair.parse(line.args[0])
    if view.instrument:
        return view.instrument.pair
    raise Refusal("Say which pair to flatten, or all.")


VERBS = (
    DeskVerb(
        name="flatten",
        usage="[PAIR|all] [venue= account= exits=]",
        help="Deal spot to bring a pair's net position to zero, or every pair's",
        max_args=1,
        suggestions=(lambda api: (*suggestions.pairs(api), _ALL),),
        options=("venue", "account", "exits"),
        prepare=_flatten,
        deals=True,
        audited=True,
    ),
)

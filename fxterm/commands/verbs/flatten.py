"""The verb that closes positions."""

from fxterm.commands import suggestions
from fxterm.commands.verb import Action, Confirm, DeskVerb, ParsedLine, TraderView
from fxterm.desk.api import DeskApi
from fxterm.desk.commands import Submit
from fxterm.desk.views import FlattenRequest
from fxterm.domain.errors import Refusal
from fxterm.domain.instruments import Instrument
from fxterm.domain.pairs import Pair


def _flatten(line: ParsedLine, api: DeskApi, view: TraderView) -> Action:
    if line.args:
        pair = Pair.parse(line.args[0])
    elif view.instrument:
        pair = view.instrument.pair
    else:
        raise Refusal("Say which pair to flatten.")
    exits = line.option("exits").lower()
    if exits not in ("", "cancel", "keep"):
        raise Refusal("exits= takes cancel or keep.")
    request = FlattenRequest(pair, line.venue, line.options.get("account"), keep_exits=exits == "keep")
    plan = api.plans.flatten(request, view.books(Instrument(pair)))
    if plan.flatten.exits and not exits:
        return Action(plan.words, Submit(plan), Confirm.ALWAYS)
    return Action.submitting(plan)


VERBS = (
    DeskVerb(
        name="flatten",
        usage="[PAIR] [venue= account= exits=]",
        help="Deal spot to bring a pair's net position to zero",
        max_args=1,
        suggestions=(suggestions.pairs,),
        options=("venue", "account", "exits"),
        prepare=_flatten,
        deals=True,
        audited=True,
    ),
)

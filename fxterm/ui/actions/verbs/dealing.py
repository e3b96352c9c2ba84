"""Screen verbs for use while dealing: the curve, the amount, arming and alarms."""

from decimal import Decimal

from fxterm.commands import arguments, grammar, suggestions
from fxterm.commands.verb import ParsedLine
from fxterm.desk.commands import Acknowledge, Watch
from fxterm.domain.book import mid_price
from fxterm.domain.errors import Refusal
from fxterm.domain.instruments import Instrument
from fxterm.domain.numbers import parse_amount, short
from fxterm.domain.pairs import Pair
from fxterm.domain.tenors import CURVE, SPOT
from fxterm.ui.actions.verbs.verb import ScreenVerb
from fxterm.ui.drawing.layout import LADDER
from fxterm.ui.state.dialogs import Confirmation
from fxterm.ui.state.runner import Runner
from fxterm.ui.state.screen import ScreenState

_FARTHEST = Decimal("0.25")  # of the rate


def _curve(state: ScreenState, runner: Runner, line: ParsedLine) -> None:
    active = state.instrument
    if line.args:
        pair = Pair.parse(line.args[0])
    elif active:
        pair = active.pair
    else:
        raise Refusal("Say which pair.")
    if not any(venue.capabilities.swaps for venue in state.api.health.venues()):
        raise Refusal("No venue here streams swaps. Watch an outright, as in: watch eurusd 1M")
    state.arming.watch_list_changing()
    if active is None or active.pair != pair:
        runner.run(grammar.write("watch", pair))
    for tenor in CURVE:
        runner.send(Watch(Instrument(pair, SPOT, tenor)))
    state.go("curve")


def _amount(state: ScreenState, runner: Runner, line: ParsedLine) -> None:
    state.set_amount(parse_amount(line.args[0]))


def _at(state: ScreenState, runner: Runner, line: ParsedLine) -> None:
    if state.instrument is None:
        raise Refusal("No pair is open. Type, for instance, watch eurusd")
    price = arguments.typed_limit(state.instrument, line.args[0])
    mid = mid_price(state.api.market.books(state.instrument), live_only=False)
    if mid and not state.instrument.is_swap and abs(price / mid - 1) > _FARTHEST:
        raise Refusal(f"{line.args[0]} is nowhere near the {state.instrument} market. Give the whole price.")
    state.wanted_price = price
    state.go(LADDER)


def _arm(state: ScreenState, runner: Runner, line: ParsedLine) -> None:
    if state.instrument is None:
        raise Refusal("One-key dealing cannot be armed: no pair is open.")
    obstacle = state.arming.obstacle(state.ladder)
    if obstacle:
        raise Refusal(f"One-key dealing cannot be armed: {obstacle.value}.")

    def arm() -> None:
        state.go(LADDER)
        state.arming.arm()

    keys = f"{state.keymap.key('ladder_buy')} and {state.keymap.key('ladder_sell')}"
    idle = state.api.config.ui.disarm_after
    warning = f"{keys} in the ladder will deal {short(state.amount)} {state.instrument} at once, with no confirmation."
    ending = f"It ends with Escape, another pair, a disconnection, or {idle:g} s without a key."
    state.dialog = Confirmation("Arm one-key dealing", [(warning, "warning bold"), (ending, "")], "arm", arm)


def _disarm(state: ScreenState, runner: Runner, line: ParsedLine) -> None:
    state.arming.asked_to_disarm()


def _ack(state: ScreenState, runner: Runner, line: ParsedLine) -> None:
    """Acknowledge the alarms that had reached the screen when Enter was pressed, and no later one."""
    last_seen = state.display_history.last_alarm_at(state.keystroke)
    if last_seen is not None:
        runner.send(Acknowledge(last_seen))


VERBS = (
    ScreenVerb(
        name="curve",
        usage="[PAIR]",
        help="Stream swap points by tenor",
        max_args=1,
        suggestions=(suggestions.pairs,),
        run=_curve,
    ),
    ScreenVerb(
        name="amount",
        usage="AMOUNT",
        help="Set the amount for the ladder's pair",
        min_args=1,
        max_args=1,
        suggestions=(suggestions.amounts,),
        run=_amount,
    ),
    ScreenVerb(name="at", usage="PRICE", help="Put the ladder's cursor on that price", min_args=1, max_args=1, run=_at),
    ScreenVerb(name="arm", help="Let b and s deal at once, with no confirmation", run=_arm),
    ScreenVerb(name="disarm", help="End one-key dealing", run=_disarm),
    ScreenVerb(name="ack", help="Acknowledge alarms", run=_ack),
)

"""The verbs that maintain positions: booking and unbooking deals by hand, and rolling settlements."""

from dataclasses import replace
from datetime import date

from fxterm.commands import arguments, suggestions
from fxterm.commands.suggestions import one_of
from fxterm.commands.verb import Action, Confirm, DeskVerb, ParsedLine, TraderView
from fxterm.commands.verbs.dealing import describe_request
from fxterm.desk.api import DeskApi
from fxterm.desk.commands import BookDeal, OpenRfsBatch, UnbookDeal
from fxterm.desk.views import ManualDeal
from fxterm.domain import words
from fxterm.domain.errors import Refusal
from fxterm.domain.instruments import Side
from fxterm.domain.numbers import parse_amount, parse_price
from fxterm.domain.orders import RfsRequest
from fxterm.domain.pairs import Pair
from fxterm.domain.tenors import SPOT, parse_tenor
from fxterm.domain.typed_dates import parse_date


def _book(line: ParsedLine, api: DeskApi, view: TraderView) -> Action:
    side, amount, pair_text, price, *reason = line.args
    pair = Pair.parse(pair_text)
    deal = ManualDeal(
        pair,
        arguments.side(side),
        parse_amount(amount),
        line.option("ccy").upper() or pair.base,
        parse_price(price),
        " ".join(reason),
        parse_tenor(line.option("value") or SPOT),
        line.options.get("account"),
        _date(line, "day"),
    )
    return Action(api.plans.booking(deal), BookDeal(deal), Confirm.ALWAYS)


def _unbook(line: ParsedLine, api: DeskApi, view: TraderView) -> Action:
    order, consequences = api.plans.unbooking(arguments.order_id(line.args[0]))
    deal = f"{words.headline(order.request)} at {words.price_of(order.request)}"
    lines = (f"Take #{order.id} out of the positions, as if it had never been booked:", f"{deal} ({order.note})")
    return Action((*lines, *consequences), UnbookDeal(order.id, " ".join(line.args[1:])), Confirm.ALWAYS)


def _roll(line: ParsedLine, api: DeskApi, view: TraderView) -> Action:
    pair = Pair.parse(line.args[0]) if line.args else None
    proposed = api.plans.rolls(pair, _date(line, "value"))
    requests = tuple(replace(request, venue=line.venue) for request in proposed)
    lines: list[str] = []
    for request in requests:
        where = f" in {request.account}" if request.account else ""
        lines.append(f"Roll {request.instrument.pair}{where} from {request.instrument.tenor} by a day.")
        lines += describe_request(api, request)
        lines += _other_account(api, request)
    lines.append("This asks for prices. Nothing is dealt until you deal on them.")
    return Action(tuple(lines), OpenRfsBatch(requests), Confirm.AS_CONFIGURED)


def _other_account(api: DeskApi, wanted: RfsRequest) -> list[str]:
    request, _ = api.plans.request(wanted)
    if request.account == wanted.account:
        return []
    return [f"The swap goes to {words.account(request.account)}. The position is in {words.account(wanted.account)}."]


def _date(line: ParsedLine, name: str) -> date | None:
    text = line.option(name)
    day = parse_date(text)
    if text and day is None:
        raise Refusal(f"{name}= takes a date such as 2026-12-18 or 18dec26.")
    return day


VERBS = (
    DeskVerb(
        name="roll",
        usage="[PAIR] [value= venue=]",
        help="Request the swap that moves the next settlement on by a day",
        max_args=1,
        suggestions=(suggestions.pairs,),
        options=("value", "venue"),
        prepare=_roll,
    ),
    DeskVerb(
        name="book",
        usage="buy|sell AMOUNT PAIR PRICE [value= account= ccy= day=] REASON…",
        help="Record an opening position, or a deal done elsewhere",
        min_args=5,
        max_args=100,
        missing="The REASON is missing, as in: book buy 5m eurusd 1.085 opening position",
        amount_at=1,
        price_at=3,
        suggestions=(one_of(*Side), suggestions.amounts, suggestions.pairs),
        options=("value", "account", "ccy", "day"),
        prepare=_book,
    ),
    DeskVerb(
        name="unbook",
        usage="ID [REASON…]",
        help="Remove a deal that was entered with book",
        min_args=1,
        max_args=100,
        prepare=_unbook,
    ),
)

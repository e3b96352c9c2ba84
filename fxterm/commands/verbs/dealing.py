"""The verbs that send and amend orders, and that request quotes to deal on."""

from dataclasses import replace
from datetime import date
from decimal import Decimal

from fxterm.commands import arguments, suggestions
from fxterm.commands.suggestions import one_of
from fxterm.commands.verb import Action, DeskVerb, ParsedLine, TraderView
from fxterm.desk.api import DeskApi
from fxterm.desk.commands import OpenRfs
from fxterm.domain import words
from fxterm.domain.distances import Distance
from fxterm.domain.errors import Refusal, suggest
from fxterm.domain.instruments import Instrument, Side
from fxterm.domain.numbers import grouped
from fxterm.domain.orders import OrderType, RfsRequest
from fxterm.domain.tenors import COMMON, ONE_DAY_SWAPS


def _prepare_order(line: ParsedLine, api: DeskApi, view: TraderView) -> Action:
    """Prepare a buy or a sell: read the order from the line, and have the desk plan it on the prices shown."""
    _require_known_options(line, api)
    request = arguments.order(line, api.now())
    instrument = request.instrument
    if request.type in (OrderType.QUOTE, OrderType.SWEEP) and request.within is None:
        request = replace(request, within=_default_slippage(instrument, api, view))
    usual_venue = view.venue_in_view(instrument) or api.config.ui.default_venue or ""
    return Action.submitting(api.plans.order(request, view.books(instrument), usual_venue))


def _default_slippage(instrument: Instrument, api: DeskApi, view: TraderView) -> Distance | None:
    """The configured max slippage.

    An order with no confirmation gets none, because the trader would not have seen its worst price.
    """
    within = api.config.ui.within
    if within is None or not view.will_confirm:
        return None
    return within.for_swaps() if instrument.is_swap else within


def _require_known_options(line: ParsedLine, api: DeskApi) -> None:
    assert line.verb.venue_options is not None
    known = set(line.verb.options)
    for venue in api.health.venues():
        known.update(option.name for option in line.verb.venue_options(venue.capabilities))
    for name in line.extras:
        if name not in known:
            raise Refusal(f"There is no {name}= option here.{suggest(name, known)}")


def _rfs(line: ParsedLine, api: DeskApi, view: TraderView) -> Action:
    _require_known_options(line, api)
    request = arguments.rfs(line)
    return Action(describe_request(api, request), OpenRfs(request))


def describe_request(api: DeskApi, wanted: RfsRequest) -> tuple[str, ...]:
    request, (near_date, far_date) = api.plans.request(wanted)
    side = request.side
    lps = ", ".join(request.lps).upper() or "every LP"
    ways = "one" if side else "two"
    lines = [f"Ask {lps} on {request.venue} for a {ways}-way price in {request.instrument}"]
    near = request.instrument.tenor
    far = request.instrument.far_tenor
    if far and far_date:
        lines.append("Near: " + _leg(api, request, side and side.opposite, request.amount, near, near_date))
        lines.append("Far:  " + _leg(api, request, side, request.far_amount or request.amount, far, far_date))
    else:
        lines.append(_leg(api, request, side, request.amount, near, near_date))
    lines += words.outright_caveat(request.instrument)
    if request.seconds:
        lines.append(f"The request stays open for {words.duration(request.seconds)}.")
    if request.options:
        lines.append(", ".join(f"{name}={value}" for name, value in request.options.items()))
    return tuple(lines)


def _leg(api: DeskApi, request: RfsRequest, side: Side | None, amount: Decimal, tenor: str, day: date) -> str:
    pair = request.instrument.pair
    flows = words.leg(pair, side, request.ccy, amount, None) if side else f"{grouped(amount)} {request.ccy}"
    doubt = " (indicative)" if api.plans.is_indicative(pair, tenor) else ""
    return f"{flows}, value {words.day(day)}{doubt}"


def _deal(line: ParsedLine, api: DeskApi, view: TraderView) -> Action:
    number = arguments.request_number(line.arg(1))
    if line.arg(1) and number is None:
        raise Refusal(f"'{line.arg(1)[:20]}' is not a request's number, like R2. An amount goes in amount=.")
    deal = arguments.deal(line)
    shown = view.request(number)
    if shown is None:
        raise Refusal("There is no such request on the screen. Ask for one with rfs.")
    if deal.within is None:
        deal = replace(deal, within=_default_slippage(shown.request.instrument, api, view))
    return Action.submitting(api.plans.deal(shown, deal))


def _amend(line: ParsedLine, api: DeskApi, view: TraderView) -> Action:
    order = api.orders.get(arguments.order_id(line.args[0]))
    venues = [venue for venue in api.health.venues() if venue.name == order.request.venue]
    amends_type = not order.is_synthetic and any(venue.capabilities.amends_type for venue in venues)
    wanted = arguments.amended(order.whole_request, line, api.now(), amends_type=amends_type)
    if not order.is_synthetic and (wanted.within, wanted.trail) != (order.request.within, order.request.trail):
        raise Refusal(f"#{order.id} rests at its venue, so it has no within= or trail= to change.")
    return Action.submitting(api.plans.amendment(order, wanted))


_EXECUTION_OPTIONS = (
    "within",
    "retry",
    "trail",
    *arguments.LINKED,
    "sl_within",
    "reduce",
    "hold",
    "over",
    "limit",
    "slices",
)


def _order_verb(side: Side) -> DeskVerb:
    return DeskVerb(
        name=side.value,
        usage=(
            "AMOUNT PAIR PRICE [venue= ccy= tif= tenor= lp= account= stop= expire= "
            "within= retry= trail= tp= sl= sl_within= oco= reduce= hold= over= limit= slices= …]"
        ),
        help=f"{side.capitalize()}; PRICE is a limit, quote, sweep, mkt, peg or twap",
        min_args=3,
        max_args=3,
        missing="The PRICE is missing: give a limit price, quote, sweep or mkt.",
        amount_at=0,
        price_at=2,
        suggestions=(suggestions.amounts, suggestions.pairs, one_of(*arguments.PRICE_WORDS)),
        options=("venue", "ccy", "tif", "tenor", "lp", "account", "stop", "expire", *_EXECUTION_OPTIONS),
        venue_options=lambda capabilities: capabilities.options,
        prepare=_prepare_order,
        deals=True,
        audited=True,
    )


_RFS_TENORS = (*COMMON[1:], *(f"SP/{tenor}" for tenor in COMMON[3:]), *ONE_DAY_SWAPS)

VERBS = (
    _order_verb(Side.BUY),
    _order_verb(Side.SELL),
    DeskVerb(
        name="rfs",
        aliases=("rfq",),
        usage="AMOUNT PAIR TENOR[/TENOR] [side= ccy= far= lp= venue= account= expire= …]",
        help="Request a stream for a forward, or with two tenors a swap; rfq is the same",
        min_args=3,
        max_args=3,
        amount_at=0,
        suggestions=(suggestions.amounts, suggestions.pairs, one_of(*_RFS_TENORS)),
        options=("side", "ccy", "far", "lp", "venue", "account", "expire"),
        venue_options=lambda capabilities: capabilities.request_options,
        prepare=_rfs,
        audited=True,
    ),
    DeskVerb(
        name="deal",
        usage="buy|sell [Rn] [lp= amount= far= ccy= within=]",
        help="Deal on the open request's best quote",
        min_args=1,
        max_args=2,
        suggestions=(one_of(*Side),),
        options=("lp", "amount", "far", "ccy", "within"),
        venue_options=lambda capabilities: capabilities.deal_options,
        prepare=_deal,
        deals=True,
        audited=True,
    ),
    DeskVerb(
        name="amend",
        usage="ID [price= amount= stop= tif= expire= within= trail= over= limit= slices= …]",
        help="Change a working order; amount= is the new total",
        min_args=1,
        max_args=1,
        suggestions=(suggestions.orders,),
        options=("price", "amount", "stop", "tif", "expire", "within", "trail", "over", "limit", "slices"),
        venue_options=lambda capabilities: [option for option in capabilities.options if option.amendable],
        prepare=_amend,
        deals=True,
        audited=True,
    ),
)

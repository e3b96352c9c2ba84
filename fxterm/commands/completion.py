"""The words that could come next."""

from collections.abc import Iterable, Sequence

from fxterm.commands.grammar import VERBS
from fxterm.commands.requests import PRICE_WORDS
from fxterm.desk.desk import Desk
from fxterm.desk.journal.reader import SORTS
from fxterm.desk.sessions.venue import Venue
from fxterm.domain.instruments import Side
from fxterm.domain.numbers import short
from fxterm.domain.states import State
from fxterm.domain.tenors import COMMON
from fxterm.venues.capabilities import Option

_MOST = 40


def complete(text: str, desk: Desk, themes: Sequence[str] = ()) -> list[str]:
    """Whole words that the last, unfinished word of the text could become."""
    *before, last = text.lower().split(" ")
    before = [word for word in before if word]
    if not before:
        found: Iterable[str] = VERBS
    elif before[0] not in VERBS:
        found = ()
    else:
        given = dict(word.split("=", 1) for word in before[1:] if "=" in word)
        args = [word for word in before[1:] if "=" not in word]
        venues = [venue for name, venue in desk.venues.items() if given.get("venue") in (None, name)]
        options = {option.name: option for venue in venues for option in _options(before[0], venue)}
        if "=" in last:
            name = last.partition("=")[0]
            values = options[name].choices if name in options else ()
            found = (f"{name}={value}" for value in values or _values(name, args, venues))
        else:
            found = list(_arguments(before[0], len(args), desk, themes))
            if len(args) >= VERBS[before[0]].least:
                found += [f"{name}=" for name in (*VERBS[before[0]].options, *options) if name not in given]
    typed = last.replace("/", "")
    return [word for word in dict.fromkeys(found) if word.lower().replace("/", "").startswith(typed)][:_MOST]


def _options(verb: str, venue: Venue) -> Iterable[Option]:
    can = venue.can
    amendable = [option for option in can.options if option.amendable]
    by_verb = {"buy": can.options, "sell": can.options, "watch": can.watch_options, "deal": can.deal_options}
    return amendable if verb == "amend" else by_verb.get(verb, ())


def _values(name: str, args: list[str], venues: list[Venue]) -> Iterable[str]:
    pair = args[1].replace("/", "").upper() if len(args) > 1 else ""
    values: dict[str, Iterable[str]] = {
        "venue": (venue.name for venue in venues),
        "ccy": (pair[:3], pair[3:]) if len(pair) == 6 else (),
        "tif": (tif for venue in venues for tifs in venue.can.tifs.values() for tif in tifs),
        "lp": (lp for venue in venues if venue.can.lp_choice for lp in venue.lps),
        "tenor": COMMON,
        "side": Side,
        "state": ("open", *State),
        "day": ("today",),
    }
    return values.get(name, ())


def _arguments(verb: str, position: int, desk: Desk, themes: Sequence[str]) -> Iterable[str]:
    listed = (each for venue in desk.venues.values() for each in venue.securities)
    pairs = (str(each.pair) for source in (desk.market.watched, listed) for each in source)
    amounts = (short(amount) for amount in desk.config.ui.amounts)
    orders = [str(order_id) for order_id in desk.records.live]
    by_verb: dict[str, tuple[Iterable[str], ...]] = {
        "buy": (amounts, pairs, PRICE_WORDS),
        "sell": (amounts, pairs, PRICE_WORDS),
        "rfs": (amounts, pairs, (*COMMON[1:], *(f"SP/{tenor}" for tenor in COMMON[3:]))),
        "deal": (Side,),
        "cancel": (("all", *orders, *(str(order.request.pair) for order in desk.records.live.values())),),
        "watch": (pairs, COMMON),
        "alert": (pairs, ("above", "below")),
        "sort": (SORTS, ("up", "down")),
        "export": (("csv", "json"),),
        "amount": (amounts,),
        "theme": (themes,),
        "reconnect": (desk.venues,),
        **dict.fromkeys(("amend", "settle", "status"), (orders,)),
        **dict.fromkeys(("unwatch", "curve", "flatten"), (pairs,)),
    }
    choices = by_verb.get(verb, ())
    return choices[position] if position < len(choices) else ()

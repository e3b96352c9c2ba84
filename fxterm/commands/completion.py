"""Completion of the word that is being typed on the command line."""

from collections.abc import Iterable, Mapping, Sequence

from fxterm.commands import grammar, suggestions
from fxterm.commands.verb import Verb
from fxterm.desk.api import DeskApi
from fxterm.desk.views import Option, VenueView
from fxterm.domain.instruments import Side
from fxterm.domain.pairs import Pair
from fxterm.domain.tenors import COMMON, ONE_DAY_SWAPS
from fxterm.domain.words import STATES

_MOST = 40


def complete(text: str, verbs: Mapping[str, Verb], api: DeskApi) -> list[str]:
    """Whole words that the last, unfinished word of the text could become."""
    *finished, last = text.lower().split(" ")
    words = [word for word in finished if word]
    found: Iterable[str] = ()
    if not words:
        found = grammar.spellings(verbs)
    elif verb := grammar.verb_of(text, verbs):
        found = _after_verb(verb, words[1:], last, api)
    return [word for word in dict.fromkeys(found) if _could_become(last, word)][:_MOST]


def _could_become(typed: str, word: str) -> bool:
    """Quotation marks may be left untyped. So may a slash, except where it tells a swap (T/N) from an outright (TN)."""
    typed = typed.replace('"', "")
    spelt = word.lower().replace('"', "")
    if word.rpartition("=")[2] in ONE_DAY_SWAPS:
        return spelt.startswith(typed)
    return spelt.startswith(typed) or spelt.replace("/", "").startswith(typed)


def _after_verb(verb: Verb, words: Sequence[str], last: str, api: DeskApi) -> list[str]:
    given = dict(word.split("=", 1) for word in words if "=" in word)
    args = grammar.in_usage_order(verb, [word for word in words if "=" not in word])
    venues = [venue for venue in api.health.venues() if given.get("venue") in (None, venue.name)]
    options = _venue_options(verb, venues)
    if "=" in last:
        name = last.partition("=")[0]
        choices = options[name].choices if name in options else ()
        return [f"{name}={value}" for value in choices or _values(name, args, venues, api)]
    found = list(_next_argument(verb, args, last, api))
    if len(args) >= verb.min_args:
        found += [f"{name}=" for name in (*verb.options, *options) if name not in given]
    return found


def _next_argument(verb: Verb, args: Sequence[str], last: str, api: DeskApi) -> Iterable[str]:
    place = len(args)
    if place == verb.amount_at and last[:1].isalpha():
        return suggestions.pairs(api)
    if place - 1 == verb.amount_at and grammar.is_pair(args[-1]):
        return suggestions.amounts(api)
    if place < len(verb.suggestions):
        return verb.suggestions[place](api)
    return ()


def _venue_options(verb: Verb, venues: Sequence[VenueView]) -> dict[str, Option]:
    if verb.venue_options is None:
        return {}
    return {option.name: option for venue in venues for option in verb.venue_options(venue.capabilities)}


def _values(name: str, args: Sequence[str], venues: Sequence[VenueView], api: DeskApi) -> Iterable[str]:
    """The values to suggest for an option. An option's name means the same after every verb."""
    pairs = [Pair.parse(arg) for arg in args if grammar.is_pair(arg)]
    accounts = (api.config.venues[venue.name].account for venue in venues)
    values: dict[str, Iterable[str]] = {
        "venue": (venue.name for venue in venues),
        "ccy": (ccy for pair in pairs[:1] for ccy in (pair.base, pair.term)),
        "account": (grammar.quoted(account) for account in accounts if account),
        "tif": (tif for venue in venues for tifs in venue.capabilities.tifs.values() for tif in tifs),
        "lp": (lp for venue in venues if venue.capabilities.lp_choice for lp in venue.lps),
        "tenor": (*COMMON, *ONE_DAY_SWAPS),
        "side": Side,
        "state": ("open", *STATES.values()),
        "day": ("today",),
        "hold": ("yes", "no"),
        "reduce": ("yes", "no"),
        "exits": ("cancel", "keep"),
        "value": COMMON,
    }
    return values.get(name, ())

"""Completion of the word that is being typed on the command line."""

from collections.abc import Iterable, Mapping, Sequence

from fxterm.commands.verb import Verb
from fxterm.desk.api import DeskApi
from fxterm.desk.views import Option, VenueView
from fxterm.domain.instruments import Side
from fxterm.domain.tenors import COMMON
from fxterm.domain.words import STATES

_MOST = 40


def complete(text: str, verbs: Mapping[str, Verb], api: DeskApi) -> list[str]:
    """Whole words that the last, unfinished word of the text could become."""
    *finished, last = text.lower().split(" ")
    words = [word for word in finished if word]
    found: Iterable[str] = ()
    if not words:
        found = verbs
    elif words[0] in verbs:
        found = _after_verb(verbs[words[0]], words[1:], last, api)
    typed = last.replace("/", "")
    return [word for word in dict.fromkeys(found) if word.lower().replace("/", "").startswith(typed)][:_MOST]


def _after_verb(verb: Verb, words: Sequence[str], last: str, api: DeskApi) -> list[str]:
    given = dict(word.split("=", 1) for word in words if "=" in word)
    args = [word for word in words if "=" not in word]
    venues = [venue for venue in api.health.venues() if given.get("venue") in (None, venue.name)]
    options = _venue_options(verb, venues)
    if "=" in last:
        name = last.partition("=")[0]
        choices = options[name].choices if name in options else ()
        return [f"{name}={value}" for value in choices or _values(name, args, venues)]
    found: list[str] = []
    if len(args) < len(verb.suggestions):
        found += verb.suggestions[len(args)](api)
    if len(args) >= verb.min_args:
        found += [f"{name}=" for name in (*verb.options, *options) if name not in given]
    return found


def _venue_options(verb: Verb, venues: Sequence[VenueView]) -> dict[str, Option]:
    if verb.venue_options is None:
        return {}
    return {option.name: option for venue in venues for option in verb.venue_options(venue.capabilities)}


def _values(name: str, args: Sequence[str], venues: Sequence[VenueView]) -> Iterable[str]:
    """The values to suggest for an option. An option's name means the same after every verb."""
    pair = args[1].replace("/", "").upper() if len(args) > 1 else ""
    values: dict[str, Iterable[str]] = {
        "venue": (venue.name for venue in venues),
        "ccy": (pair[:3], pair[3:]) if len(pair) == 6 else (),
        "tif": (tif for venue in venues for tifs in venue.capabilities.tifs.values() for tif in tifs),
        "lp": (lp for venue in venues if venue.capabilities.lp_choice for lp in venue.lps),
        "tenor": COMMON,
        "side": Side,
        "state": ("open", *STATES.values()),
        "day": ("today",),
        "hold": ("yes", "no"),
        "reduce": ("yes", "no"),
        "exits": ("cancel", "keep"),
        "value": COMMON,
    }
    return values.get(name, ())

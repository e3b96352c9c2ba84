"""The ticket's fields, from the chosen venue's capabilities, and the command that they spell."""

from typing import NamedTuple

from fxterm.commands import grammar
from fxterm.desk.door import Door
from fxterm.desk.views import VenueView
from fxterm.domain.errors import Refusal
from fxterm.domain.instruments import Side
from fxterm.domain.orders import OrderType, Tif
from fxterm.domain.pairs import Pair
from fxterm.domain.tenors import SPOT

ANY, BEST, BOTH, MORE = "any", "best", "both", "more"
_PRICE_WORDS = {OrderType.QUOTE: "quote", OrderType.SWEEP: "sweep", OrderType.MARKET: "mkt", OrderType.STOP: "mkt"}
_KEPT_ACROSS_PAIRS = ("side", "amount", "venue", "type", "tif", "account", MORE)


class Field(NamedTuple):
    name: str
    choices: tuple[str, ...] = ()  # the first is the default; none for free text
    hint: str = ""
    rare: bool = False


class TicketForm:
    def __init__(self, door: Door) -> None:
        self._door = door
        self.values: dict[str, str] = {}

    def value(self, field: Field) -> str:
        """A choice that the venue or order type no longer offers falls back to the default, visibly."""
        value = self.values.get(field.name, "")
        return value if not field.choices or value in field.choices else field.choices[0]

    def set(self, name: str, value: str) -> None:
        if name in ("pair", "tenor") and value != self.values.get(name):
            kept = {*_KEPT_ACROSS_PAIRS, "pair", "tenor"}  # a price belongs to its instrument
            if name == "tenor":
                kept.add("ccy")
            elif self._in_term():
                kept.remove("amount")  # fifteen million yen must not become fifteen million euros
            self.values = {key: old for key, old in self.values.items() if key in kept}
        self.values[name] = value
        # The same holds when the new venue or order type has no term-currency amounts.
        if name in ("venue", "type") and self._in_term() and all(field.name != "ccy" for field in self._all_fields()):
            del self.values["ccy"], self.values["amount"]

    def _in_term(self) -> bool:
        return self.values.get("ccy", "") in self._currencies()[1:] and "amount" in self.values

    def fields(self) -> list[Field]:
        """In screen order. A rare field is folded away unless it has a value: nothing hidden is ever sent."""
        fields = self._all_fields()
        more = Field(MORE, ("hide", "show"), "rare options")
        rare = [field for field in fields if field.rare]
        if self.value(more) == "hide":
            rare = [field for field in rare if self.value(field)]
        return [*(field for field in fields if not field.rare), more, *rare]

    def command(self, side: str = "") -> str:
        values = {field.name: self.value(field) for field in self.fields() if field.name != MORE}
        kind, amount, pair = OrderType(values.pop("type")), values.pop("amount"), values.pop("pair")
        chosen, price, tenor = values.pop("side"), values.pop("price", ""), values.pop("tenor", "") or SPOT
        for name, value in (("amount", amount), ("pair", pair)):
            if not value.strip():
                raise Refusal(f"The {name} is missing.")
        options = {
            name: value.strip() for name, value in values.items() if (name, value) not in (("venue", BEST), ("lp", ANY))
        }
        if options.get("ccy") == pair[:3].upper():
            del options["ccy"]
        side = side or chosen
        if kind is OrderType.RFS:
            return grammar.write("rfs", amount, pair, tenor, side="" if side == BOTH else side, **options)
        if "stop" in options and not options["stop"]:
            raise Refusal("The stop price is missing.")
        if price.strip().lower() in (*_PRICE_WORDS.values(), "market"):
            raise Refusal("The price must be a number. Change the type for another kind of order.")
        price = _PRICE_WORDS.get(kind) or price.strip() or ("peg" if options.get("peg") else "")
        if not price:
            raise Refusal("The price is missing.")
        return grammar.write(side, amount, pair, price, tenor="" if tenor.upper() == SPOT else tenor, **options)

    def _all_fields(self) -> list[Field]:
        names = tuple(self._door.config.venues)
        where = Field("venue", (BEST, *names) if len(names) > 1 else names)
        venues = [venue for venue in self._door.desk.venues() if self.value(where) in (BEST, venue.name)]
        offered = {kind for venue in venues for kind in venue.capabilities.tifs} | {OrderType.SWEEP}
        offered |= {OrderType.RFS for venue in venues if venue.capabilities.request_seconds}
        what = Field("type", tuple(kind.value for kind in OrderType if kind in offered))
        kind = OrderType(self.value(what))
        basic = OrderType.QUOTE if kind is OrderType.SWEEP else kind
        venues = [
            v
            for v in venues
            if (v.capabilities.request_seconds if kind is OrderType.RFS else basic in v.capabilities.tifs)
        ]
        sides = (*Side, BOTH) if kind is OrderType.RFS else tuple(Side)
        fields = [Field("side", tuple(map(str, sides))), Field("amount", hint="such as 2.5m"), Field("pair")]
        currencies = self._currencies()
        if currencies and any(kind is OrderType.RFS or basic in venue.capabilities.term_currency for venue in venues):
            fields.append(Field("ccy", currencies, "what the amount and side are in"))
        fields += [where, what]
        if any(venue.capabilities.forwards or venue.capabilities.swaps or kind is OrderType.RFS for venue in venues):
            fields.append(Field("tenor", hint="SP, 1M, a date, or SP/3M"))
        is_swap = "/" in self.values.get("tenor", "")
        if kind in (OrderType.LIMIT, OrderType.STOP_LIMIT):
            fields.append(Field("price", hint="points, in pips" if is_swap else "the limit"))
        if kind in (OrderType.STOP, OrderType.STOP_LIMIT):
            fields.append(Field("stop", hint="the trigger"))
        if kind is OrderType.RFS and is_swap:
            fields.append(Field("far", hint="far amount, if uneven"))
        if len(venues) == 1:
            fields += self._venue_fields(venues[0], basic)
        return [*fields, Field("account", rare=True)]

    def _venue_fields(self, venue: VenueView, kind: OrderType) -> list[Field]:
        fields, lp = [], ""
        if venue.capabilities.lp_choice:
            fields.append(Field("lp", (ANY, *venue.lps)) if venue.lps else Field("lp", hint="any"))
            lp = self.value(fields[0]).upper()
        if kind is OrderType.RFS:
            return fields
        tifs, options = self._door.plans.choices(venue.name, kind, "" if lp == ANY.upper() else lp)
        fields.append(Field("tif", tuple(map(str, tifs))))
        if self.value(fields[-1]) in (Tif.GTD, Tif.GTE):
            fields.append(Field("expire", hint="90s, 15:30 UTC or a date"))
        for option in options:
            fields.append(Field(option.name, ("", *option.choices) if option.choices else (), option.help, option.rare))
        return fields

    def _currencies(self) -> tuple[str, ...]:
        try:
            pair = Pair.parse(self.values.get("pair", ""))
        except Refusal:
            return ()
        return pair.base, pair.term

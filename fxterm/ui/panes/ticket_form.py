"""The ticket's fields, from the chosen venue's capabilities, and the command that they spell."""

from collections.abc import Sequence
from typing import NamedTuple

from fxterm.commands import grammar
from fxterm.desk.api import DeskApi
from fxterm.desk.views import VenueView
from fxterm.domain.errors import Refusal
from fxterm.domain.instruments import Side
from fxterm.domain.orders import OrderType, Tif
from fxterm.domain.pairs import Pair
from fxterm.domain.tenors import SPOT

ANY = "any"  # LP
BEST = "best"  # venue
BOTH = "both"  # sides
MORE = "more"  # the field that unfolds the rare ones
TRAILING = "trailing-stop"  # a type on the ticket; to the desk it is a stop with trail=
_PRICE_WORDS = {
    OrderType.QUOTE: "quote",
    OrderType.SWEEP: "sweep",
    OrderType.MARKET: "mkt",
    OrderType.STOP: "mkt",
    OrderType.TWAP: "twap",
}
_STOPS = (OrderType.STOP, OrderType.STOP_LIMIT)
_EVERYWHERE = (*_STOPS, OrderType.SWEEP, OrderType.TWAP)  # the desk works them on any venue's prices
_REQUIRED = {"stop": "a stop price", "trail": "a trailing distance", "over": "a duration", "limit": "a limit price"}
_KEPT_ACROSS_PAIRS = ("side", "amount", "venue", "type", "tif", "account", MORE)


class Field(NamedTuple):
    """One line of the ticket."""

    name: str
    choices: tuple[str, ...] = ()  # the first is the default; none for free text
    hint: str = ""
    rare: bool = False


class TicketForm:
    """The ticket's data: the values that have been entered, and the fields that they call for."""

    def __init__(self, api: DeskApi) -> None:
        self._api = api
        self.values: dict[str, str] = {}

    @property
    def base_currency(self) -> str:
        """The base currency of the pair, as typed so far."""
        return self.values.get("pair", "")[:3].upper()

    def value(self, field: Field) -> str:
        """The field's value. A choice that the venue or order type does not offer falls back to the default."""
        value = self.values.get(field.name, "")
        if field.choices and value not in field.choices:
            return field.choices[0]
        return value

    def set(self, name: str, value: str) -> None:
        if name in ("pair", "tenor") and value != self.values.get(name):
            kept = {*_KEPT_ACROSS_PAIRS, "pair", "tenor"}  # a price belongs to its instrument
            if name == "tenor":
                kept.add("ccy")
            elif self._in_term():
                kept.remove("amount")  # fifteen million yen must not become fifteen million euros
            self.values = {key: old for key, old in self.values.items() if key in kept}
        self.values[name] = value
        # The same is true when the new venue or order type has no term-currency amounts.
        if name in ("venue", "type", "hold") and self._in_term() and not self._offers("ccy"):
            del self.values["ccy"]
            del self.values["amount"]

    def _offers(self, name: str) -> bool:
        return any(field.name == name for field in self._all_fields())

    def _in_term(self) -> bool:
        return self.values.get("ccy", "") in self._currencies()[1:] and "amount" in self.values

    def fields(self) -> list[Field]:
        """The fields in screen order. A rare field is folded away unless it has a value, so nothing hidden is sent."""
        fields = self._all_fields()
        more = Field(MORE, ("hide", "show"), "rare options")
        rare = [field for field in fields if field.rare]
        if self.value(more) == "hide":
            rare = [field for field in rare if self.value(field)]
        return [*(field for field in fields if not field.rare), more, *rare]

    def command(self) -> str:
        """The command line that the form spells. Raises Refusal if something is missing."""
        values = {field.name: self.value(field) for field in self.fields() if field.name != MORE}
        kind = _kind(values.pop("type"))
        side = values.pop("side")
        amount = _required("an amount", values.pop("amount"))
        pair = _required("a pair", values.pop("pair"))
        typed_price = values.pop("price", "").strip()
        tenor = values.pop("tenor", "") or SPOT
        defaults = {"venue": BEST, "lp": ANY, "ccy": self.base_currency}
        options = {name: value.strip() for name, value in values.items() if value != defaults.get(name)}
        if kind is OrderType.RFS:
            if side != BOTH:
                options = {"side": side} | options
            return grammar.write("rfs", amount, pair, tenor, **options)
        for name, meaning in _REQUIRED.items():
            if name in options:
                _required(meaning, options[name])
        price = _price_word(kind, typed_price, is_pegged=bool(options.get("peg")))
        if tenor.upper() != SPOT:
            options = {"tenor": tenor} | options
        return grammar.write(side, amount, pair, price, **options)

    def _all_fields(self) -> list[Field]:
        where = self._venue_field()
        venues = [venue for venue in self._api.health.venues() if self.value(where) in (BEST, venue.name)]
        what = Field("type", _types_offered(venues))
        kind = _kind(self.value(what))
        is_trailing = self.value(what) == TRAILING
        is_synthetic = is_trailing or self._is_synthetic(kind, venues)
        is_rfs = kind is OrderType.RFS
        as_sent = OrderType.QUOTE if is_synthetic or kind is OrderType.SWEEP else kind
        venues = [venue for venue in venues if _takes(venue, as_sent)]
        capabilities = [venue.capabilities for venue in venues]
        sides = tuple(map(str, Side))
        if is_rfs:
            sides += (BOTH,)
        fields = [Field("side", sides), Field("amount", hint="such as 2.5m"), Field("pair")]
        currencies = self._currencies()
        if currencies and any(is_rfs or as_sent in each.term_currency for each in capabilities):
            fields.append(Field("ccy", currencies, "the dealt currency"))
        fields += [where, what]
        if any(is_rfs or each.forwards or each.swaps for each in capabilities):
            fields.append(Field("tenor", hint="SP, 1M, a date, or SP/3M"))
        fields += self._type_fields(kind, is_trailing=is_trailing)
        if is_synthetic and kind is not OrderType.TWAP:
            fields += self._lifetime_fields((Tif.GTC, Tif.DAY, Tif.GTD))
        elif len(venues) == 1 and not is_synthetic:
            fields += self._venue_fields(venues[0], as_sent)
        venues_own = {field.name for field in fields}
        fields += [field for field in self._algo_fields(kind, is_trailing=is_trailing) if field.name not in venues_own]
        return [*fields, Field("account", rare=True)]

    @property
    def _is_swap(self) -> bool:
        return "/" in self.values.get("tenor", "")

    def _is_synthetic(self, kind: OrderType, venues: Sequence[VenueView]) -> bool:
        """Whether fxterm would work this order itself, and not send it to a venue."""
        if kind is OrderType.TWAP:
            return True
        if kind in (*_STOPS, OrderType.LIMIT) and self.values.get("hold") == "yes" and not self._is_swap:
            return True
        return kind in _STOPS and not any(_takes(venue, kind) for venue in venues)

    def _algo_fields(self, kind: OrderType, *, is_trailing: bool) -> list[Field]:
        """The fields for what the desk can add at any venue: max slippage, retries, exits and the like."""
        fields = []
        if kind in (OrderType.QUOTE, OrderType.SWEEP):
            fields.append(Field("within", hint="max slippage: 1p or 1bp"))
            fields.append(Field("retry", hint="times to try another LP", rare=True))
        elif kind is OrderType.STOP:
            fields.append(Field("within", hint="max slippage, such as 5p"))
        if kind is OrderType.RFS or self._is_swap:
            return fields
        fields.append(Field("tp", hint="take profit: price or 50p"))
        fields.append(Field("sl", hint="stop loss: price or 30p"))
        fields.append(Field("sl_within", hint="max slippage on sl: 10p", rare=True))
        fields.append(Field("reduce", ("", "yes"), "only close a position", rare=kind not in _STOPS))
        if kind is OrderType.LIMIT:
            fields.append(Field("oco", hint="a linked stop's price"))
        if kind is not OrderType.TWAP and not is_trailing:
            fields.append(Field("hold", ("", "yes"), "make it synthetic", rare=kind not in _STOPS))
        return fields

    def _lifetime_fields(self, tifs: Sequence[Tif]) -> list[Field]:
        tif = Field("tif", tuple(map(str, tifs)))
        if self.value(tif) in (Tif.GTD, Tif.GTE):
            return [tif, Field("expire", hint="90s, 15:30 UTC or a date")]
        return [tif]

    def _venue_field(self) -> Field:
        names = tuple(self._api.config.venues)
        if len(names) > 1:
            return Field("venue", (BEST, *names))
        return Field("venue", names)

    def _type_fields(self, kind: OrderType, *, is_trailing: bool) -> list[Field]:
        is_swap = self._is_swap
        fields = []
        if kind in (OrderType.LIMIT, OrderType.STOP_LIMIT):
            fields.append(Field("price", hint="points, in pips" if is_swap else "the limit"))
        if is_trailing:
            fields.append(Field("trail", hint="its distance, such as 20p"))
        elif kind in _STOPS:
            fields.append(Field("stop", hint="the trigger price"))
        if kind is OrderType.TWAP:
            fields.append(Field("over", hint="duration, such as 30m"))
            fields.append(Field("limit", hint="the worst price"))
            fields.append(Field("slices", hint="one every 30 seconds"))
        if kind is OrderType.RFS and is_swap:
            fields.append(Field("far", hint="far amount, if uneven"))
        return fields

    def _venue_fields(self, venue: VenueView, kind: OrderType) -> list[Field]:
        fields = []
        lp = ""
        if venue.capabilities.lp_choice:
            which = Field("lp", (ANY, *venue.lps)) if venue.lps else Field("lp", hint=ANY)
            fields.append(which)
            if self.value(which).lower() != ANY:
                lp = self.value(which).upper()
        if kind is OrderType.RFS:
            return fields
        tifs, options = self._api.plans.choices(venue.name, kind, lp)
        fields += self._lifetime_fields(tifs)
        for option in options:
            choices = ("", *option.choices) if option.choices else ()
            fields.append(Field(option.name, choices, option.help, option.rare))
        return fields

    def _currencies(self) -> tuple[str, ...]:
        try:
            pair = Pair.parse(self.values.get("pair", ""))
        except Refusal:
            return ()
        return pair.base, pair.term


def _types_offered(venues: Sequence[VenueView]) -> tuple[str, ...]:
    kinds = [kind.value for kind in OrderType if kind in _EVERYWHERE or any(_takes(venue, kind) for venue in venues)]
    kinds.insert(kinds.index(OrderType.STOP_LIMIT) + 1, TRAILING)
    return tuple(kinds)


def _kind(choice: str) -> OrderType:
    if choice == TRAILING:
        return OrderType.STOP
    return OrderType(choice)


def _takes(venue: VenueView, kind: OrderType) -> bool:
    if kind is OrderType.RFS:
        return bool(venue.capabilities.request_seconds)
    return kind in venue.capabilities.tifs


def _required(name: str, value: str) -> str:
    if not value.strip():
        raise Refusal(f"Enter {name}.")
    return value


def _price_word(kind: OrderType, typed: str, *, is_pegged: bool) -> str:
    """The PRICE argument of the command line."""
    if typed.lower() in (*_PRICE_WORDS.values(), "market"):
        raise Refusal("The price must be a number. Change the type for another kind of order.")
    if kind in _PRICE_WORDS:
        return _PRICE_WORDS[kind]
    if is_pegged and not typed:
        return "peg"
    return _required("a price", typed)

"""A profile: the ways in which one venue differs from textbook FIX. An empty profile is textbook FIX 4.4."""

import re
from collections.abc import Collection
from decimal import Decimal
from typing import Annotated, Any, ClassVar, Literal, Self

from pydantic import BeforeValidator, Field, PlainValidator, model_validator

from fxterm.config import limits
from fxterm.config.values import Amount, AnyCase, PairName, Table, Text
from fxterm.domain.errors import Refusal
from fxterm.domain.orders import OrderType, Tif
from fxterm.domain.pairs import Pair
from fxterm.venues.codes import TIF_CODES, TYPE_CODES
from fxterm.venues.standard.codes import FIX_42, FIX_44
from fxterm.venues.standard.features.added_fields import AddedField, expand
from fxterm.venues.standard.tags import Tag

_SYMBOL_FORMAT = re.compile(r"[^{}]*\{base\}[^{}]*\{term\}[^{}]*")
_OF_THE_SESSION = (
    Tag.BeginString, Tag.BodyLength, Tag.CheckSum, Tag.MsgSeqNum, Tag.MsgType, Tag.PossDupFlag, Tag.SenderCompID,
    Tag.SendingTime, Tag.TargetCompID, Tag.PossResend, Tag.EncryptMethod, Tag.HeartBtInt, Tag.ResetSeqNumFlag,
    Tag.SenderSubID, Tag.TargetSubID, Tag.Username, Tag.Password, Tag.NewPassword, Tag.RawData,
)  # fmt: skip
_TERMS = (
    Tag.ClOrdID, Tag.Side, Tag.OrderQty, Tag.OrdType, Tag.Price, Tag.StopPx, Tag.TimeInForce, Tag.ExpireTime,
    Tag.ExpireDate,
)  # fmt: skip
_OF_THE_REQUEST = (
    *_TERMS, Tag.OrigClOrdID, Tag.OrderID, Tag.CashOrderQty, Tag.Currency, Tag.Account, Tag.MDReqID,
    Tag.SubscriptionRequestType, Tag.NoRelatedSym, Tag.NoMDEntryTypes, Tag.PosReqID, Tag.MassStatusReqID,
)  # fmt: skip
_RESTING = (Tif.GTC, Tif.DAY, Tif.GTD)
TEXTBOOK_TYPES: dict[OrderType, tuple[Tif, ...]] = {
    OrderType.MARKET: (Tif.IOC, Tif.FOK),
    OrderType.LIMIT: (*_RESTING, Tif.IOC, Tif.FOK),
    OrderType.STOP: _RESTING,
    OrderType.STOP_LIMIT: _RESTING,
}


def _order_type(value: object) -> OrderType:
    return OrderType(_one_of(value, TYPE_CODES, "an order type"))


def _tif(value: object) -> Tif:
    return Tif(_one_of(value, TIF_CODES, "a time in force"))


def _one_of(value: object, known: Collection[str], what: str) -> str:
    word = str(value).strip().lower().replace("_", "-")
    if word not in known:
        raise Refusal(f"'{word[:30]}' is not {what}. There are: {', '.join(known)}.")
    return word


def _as_number(value: Any) -> Any:
    return int(value) if isinstance(value, str) and re.fullmatch("[0-9]{1,9}", value.strip()) else value


def _upper(value: Any) -> Any:
    return value.strip().upper() if isinstance(value, str) else value


TagNumber = Annotated[int, Field(ge=1, le=99_999, strict=True), BeforeValidator(_as_number)]
Added = Annotated[AddedField, PlainValidator(AddedField.parse)]
TypeName = Annotated[OrderType, PlainValidator(_order_type)]
TifName = Annotated[Tif, PlainValidator(_tif)]
_InCapitals = BeforeValidator(_upper)


def _check_added(added: Collection[AddedField]) -> None:
    for tag, _ in added:
        if tag in _OF_THE_SESSION:
            raise Refusal(f"Tag {tag} cannot be added: it comes from the connection's settings in sessions.toml.")
        if tag in _OF_THE_REQUEST:
            raise Refusal(f"Tag {tag} cannot be added: fxterm writes it from the order or the request.")
    expand(added, {})


class Layout(Table):
    """How one type of message differs from the textbook's: the tags that it lacks, and the fields that it adds."""

    essential: ClassVar[tuple[str, ...]] = ()

    omit: tuple[TagNumber, ...] = ()
    add: tuple[Added, ...] = ()

    @model_validator(mode="after")
    def _harmless(self) -> Self:
        _check_added(self.add)
        for tag in self.essential:
            if self.omits(tag):
                raise Refusal(f"Tag {tag} cannot be omitted: the venue could take the message for something else.")
        return self

    def omits(self, tag: str) -> bool:
        return int(tag) in self.omit


class NewLayout(Layout):
    """The [orders.new] table."""

    essential = _TERMS


class CancelLayout(Layout):
    """The [orders.cancel] table."""

    essential = (Tag.ClOrdID,)

    with_type: bool = False

    @property
    def has_the_orders_own_id(self) -> bool:
        """Whether ClOrdID must name the order, because no other tag is left to do so."""
        return self.omits(Tag.OrigClOrdID) and self.omits(Tag.OrderID)


class ReplaceLayout(Layout):
    """The [orders.replace] table."""

    essential = (Tag.ClOrdID, Tag.OrderQty, Tag.Price, Tag.StopPx)

    types: tuple[TypeName, ...] = (OrderType.LIMIT, OrderType.STOP, OrderType.STOP_LIMIT)
    renames: bool = True


class Session(Table):
    """The [session] table."""

    logon: tuple[Added, ...] = ()
    wait_for_status: bool = False
    max_per_second: Annotated[int, Field(ge=1, le=100_000)] | None = None

    @model_validator(mode="after")
    def _constant(self) -> Self:
        _check_added(self.logon)
        is_plain = len(expand(self.logon, {})) == len(self.logon)
        if not is_plain or any(each.placeholders for each in self.logon):
            raise Refusal("logon takes only constant fields, with no group and no placeholder.")
        return self


class Symbols(Table):
    """The [symbols] table."""

    tag: Annotated[Literal[55, 48], BeforeValidator(_as_number)] = 55
    format: Text = "{base}/{term}"
    ids: dict[PairName, Text] = {}
    add: tuple[Added, ...] = ()
    request_list: bool = True

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        _check_added(self.add)
        if not _SYMBOL_FORMAT.fullmatch(self.format):
            raise Refusal('format must have {base} and then {term}, as in "{base}{term}.pro".')
        if len(set(self.ids.values())) < len(self.ids):
            raise Refusal("ids gives two pairs the same symbol.")
        if self.is_by_id and not self.ids:
            raise Refusal('With tag = 48, give each pair its SecurityID, as in ids = { "EUR/USD" = "4001" }.')
        return self

    @property
    def is_by_id(self) -> bool:
        return str(self.tag) == Tag.SecurityID


class Units(Table):
    """The [units] table. A contract is so much of the base currency, and a step is so many contracts."""

    contract: Amount | None = None
    contracts: dict[PairName, Amount] = {}
    step: Amount | None = None
    steps: dict[PairName, Amount] = {}

    @property
    def is_stated(self) -> bool:
        return self.contract is not None or bool(self.contracts)

    def contract_of(self, pair: Pair) -> Decimal | None:
        """How much of the base currency the venue counts as 1. None if that would be a guess.

        A contract of a metal or a coin is never that of the currencies.
        """
        if pair in self.contracts:
            return self.contracts[pair]
        if not self.is_stated:
            return Decimal(1)
        return self.contract if self.contract == 1 or pair.is_of_currencies else None


class Prices(Layout):
    """The [prices] table."""

    essential = (Tag.MDReqID, Tag.SubscriptionRequestType, Tag.NoRelatedSym)

    incremental: bool = False
    entry_types: Annotated[tuple[Text, ...], Field(min_length=1)] = ("0", "1")
    depth: Annotated[int, Field(ge=0, le=limits.BOOK_ENTRIES // 2)] = 0
    top_size: Amount | None = None
    bands: bool = False
    indicative: Added | None = None


class Orders(Table):
    """The [orders] table."""

    types: dict[TypeName, tuple[TifName, ...]] = TEXTBOOK_TYPES
    codes: dict[TypeName, Text] = {}
    on_disconnect: Annotated[Literal["stay", "cancel"], AnyCase] = "stay"
    status_requests: tuple[Annotated[Literal["H", "AF"], _InCapitals], ...] = ("H",)
    new: NewLayout = Field(default_factory=NewLayout)
    cancel: CancelLayout = Field(default_factory=CancelLayout)
    replace: ReplaceLayout = Field(default_factory=ReplaceLayout)
    status: Layout = Field(default_factory=Layout)

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if not any(self.types.values()):
            raise Refusal("types has no order type. For a venue that only gives prices, set read_only = true.")
        if len(set(self.type_codes.values())) < len(self.type_codes):
            raise Refusal("codes leaves two order types with the same OrdType.")
        return self

    @property
    def type_codes(self) -> dict[OrderType, str]:
        """The OrdType of each type of order that the venue has."""
        return {kind: self.codes.get(kind, TYPE_CODES[kind]) for kind, tifs in self.types.items() if tifs}


class Positions(Layout):
    """The [positions] table."""

    essential = (Tag.PosReqID,)

    request_list: bool = False
    id_tag: TagNumber | None = None


class Profile(Table):
    """A whole profile, with whatever it extends merged in."""

    version: Annotated[Literal["FIX.4.2", "FIX.4.3", "FIX.4.4"], _InCapitals] = "FIX.4.4"
    settles: bool = True
    session: Session = Field(default_factory=Session)
    symbols: Symbols = Field(default_factory=Symbols)
    units: Units = Field(default_factory=Units)
    prices: Prices = Field(default_factory=Prices)
    orders: Orders = Field(default_factory=Orders)
    positions: Positions = Field(default_factory=Positions)

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.symbols.is_by_id and not self.units.is_stated:
            raise Refusal(
                "A venue that numbers its symbols often counts in contracts, and fxterm never guesses their size. "
                "Set units.contract, to 1 if amounts are in currency."
            )
        if self.positions.request_list and self.settles:
            raise Refusal("positions.request_list is for a margin account. Set settles = false too.")
        if self.positions.request_list and self.version != FIX_44:
            raise Refusal(f"{self.version} has no request for positions. Take positions.request_list out.")
        if "AF" in self.orders.status_requests and self.version == FIX_42:
            raise Refusal(f"{FIX_42} has no AF message. Take it out of orders.status_requests.")
        self._check_symbol_tag()
        return self

    def _check_symbol_tag(self) -> None:
        tag = str(self.symbols.tag)
        orders = self.orders
        layouts = (self.symbols, self.prices, orders.new, orders.cancel, orders.replace, orders.status)
        if orders.new.omits(tag) or any(added.tag == tag for layout in layouts for added in layout.add):
            raise Refusal(f"Tag {tag} names the pair, so it cannot be added, or omitted from a new order.")

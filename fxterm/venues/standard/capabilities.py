"""What a venue can do, by its profile."""

from fxterm.domain.orders import OrderType, Tif
from fxterm.venues.capabilities import Capabilities, Option
from fxterm.venues.standard.features.profile import TEXTBOOK_TYPES, Profile

POSITION = "position"
_STOPS = (OrderType.STOP, OrderType.STOP_LIMIT)
_POSITION = Option(POSITION, "in a hedging account, the position to reduce")
# For whatever asks the dialect and not one venue. Building a Profile here would slow every start.
TEXTBOOK_CAPABILITIES = Capabilities(TEXTBOOK_TYPES, "stays working", options=(_POSITION,), watch_options=())


def capabilities_of(profile: Profile) -> Capabilities:
    orders = profile.orders
    tifs = {kind: tifs for kind, tifs in orders.types.items() if tifs}
    if orders.on_disconnect == "cancel":  # a stop there would die with the connection, and a synthetic one does not
        tifs = {kind: each for kind, each in tifs.items() if kind not in _STOPS} or tifs
    at_once = tuple(tif for tif in (Tif.IOC, Tif.FOK) if tif in tifs.get(OrderType.LIMIT, ()))
    if at_once:
        tifs = {OrderType.QUOTE: at_once, **tifs}
    return Capabilities(
        tifs=tifs,
        on_disconnect="stays working",
        amends=bool(orders.replace.types),
        amend_changes_cl_ord_id=orders.replace.renames,
        reconciles=bool(orders.status_requests) or profile.positions.request_list,
        lists_positions=profile.positions.request_list,
        has_profile=True,
        options=(_POSITION,) if profile.positions.id_tag else (),
        watch_options=(),  # prices may come without a request's id, so a symbol can have only one stream
    )

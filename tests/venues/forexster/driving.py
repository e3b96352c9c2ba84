"""Making the simulator move its market and fill orders."""

import itertools

from tests.support.rig import until

M = 1_000_000
_serial = itertools.count(1)


def move(fxr, bid, offer):
    fxr.pin("fxr", [(bid, 5 * M, "BK11")], [(offer, 5 * M, "BK24")])
    if len(fxr.desk.api.market.streamed()) > 1:
        _wait_for_every_stream(fxr)


def _wait_for_every_stream(fxr):
    """Forwards follow spot on streams of their own. News that is sent on the same session comes after them."""
    mark = f"mark {next(_serial)}."
    fxr.control("fxr", "send", role="market_data", msg_type="B", fields=[[58, mark]])
    fxr.hear(mark)
    for _ in range(2):  # the news can overtake the update that has those prices, and one may be under way
        fxr.inside.wait_for_price_process_update("fxr")


def children(fxr, parent, count):
    def found():
        working = {order.origin: order for order in fxr.orders() if order.parent == parent.id and order.state.is_open}
        return len(working) == count and working

    return until(found, lambda: fxr.orders()[-4:])


def fill(fxr, order, amount=None):
    fxr.control("fxr", "fill", cl_ord_id=fxr.order(order).cl_ord_id, amount=amount)

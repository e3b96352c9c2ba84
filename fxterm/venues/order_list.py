"""Telling when a venue's answer to a mass status request is complete."""

from fxterm.fix.tags import Tag
from fxterm.fix.wire import Incoming, whole_number
from fxterm.venues.events import OrdersListed, VenueEvent


class OrderList:
    """Counts the orders that have been listed in answer to the latest request."""

    def __init__(self) -> None:
        self._request_id = ""
        self._listed: set[str] = set()

    def ended_by(self, report: Incoming) -> list[VenueEvent]:
        """OrdersListed, if this execution report completes the answer."""
        request_id = report.get(Tag.MassStatusReqID)
        if not request_id:
            return []
        if request_id != self._request_id:
            self._request_id = request_id
            self._listed = set()
        self._listed.add(report.get(Tag.OrderID))
        total = report.get(Tag.TotNumReports)
        is_whole = total.isdecimal() and len(self._listed) >= whole_number(total)
        return [OrdersListed(request_id)] if is_whole or report.get(Tag.LastRptRequested) == "Y" else []

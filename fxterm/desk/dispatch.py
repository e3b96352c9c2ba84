"""Which part of the desk carries out each command."""

from typing import Any, TypeVar, cast

from fxterm.desk import commands
from fxterm.desk.alarms import Alarms
from fxterm.desk.algos.synthetic_orders import SyntheticOrders
from fxterm.desk.connections import Connections
from fxterm.desk.journal.export_job import Exporter
from fxterm.desk.market.alerts import Alerts
from fxterm.desk.market.watches import Watches
from fxterm.desk.oms.cancelling import Canceller
from fxterm.desk.oms.manual import ManualDeals
from fxterm.desk.oms.recovery import Recovery
from fxterm.desk.oms.resolving import OrderResolver
from fxterm.desk.rfs.requests import RfsRequests
from fxterm.desk.submission import Submission

Result = TypeVar("Result")


class Dispatcher:
    """Runs on the desk's thread, under its lock."""

    def __init__(
        self,
        *,
        submission: Submission,
        canceller: Canceller,
        resolver: OrderResolver,
        recovery: Recovery,
        requests: RfsRequests,
        connections: Connections,
        watches: Watches,
        alerts: Alerts,
        alarms: Alarms,
        exporter: Exporter,
        synthetic_orders: SyntheticOrders,
        manual: ManualDeals,
    ) -> None:
        self._handlers: dict[type, Any] = {
            commands.Submit: submission.submit,
            commands.RecordRefusal: submission.record_refusal,
            commands.CancelOrder: canceller.cancel,
            commands.CancelOrders: canceller.cancel_matching,
            commands.Kill: canceller.kill,
            commands.ResumeTrading: canceller.resume,
            commands.PauseOrder: synthetic_orders.pause,
            commands.ResumeOrder: synthetic_orders.resume,
            commands.ResolveOrder: resolver.resolve,
            commands.RequestOrderStatus: recovery.request_status,
            commands.OpenRfs: requests.open,
            commands.OpenRfsBatch: requests.open_all,
            commands.BookDeal: manual.book,
            commands.UnbookDeal: manual.unbook,
            commands.CancelRfs: requests.cancel,
            commands.Reconnect: connections.reconnect,
            commands.Watch: watches.watch,
            commands.Unwatch: watches.unwatch,
            commands.SetAlert: alerts.add,
            commands.ClearAlerts: alerts.clear,
            commands.Acknowledge: alarms.acknowledge,
            commands.Ping: lambda: None,
            commands.ExportFills: exporter.start,
        }

    def run(self, command: commands.Command[Result]) -> Result:
        """A handler's parameters are its command's fields."""
        return cast(Result, self._handlers[type(command)](**vars(command)))

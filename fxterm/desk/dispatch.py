"""Which part of the desk carries out each command."""

from typing import Any, TypeVar, cast

from fxterm.desk import commands
from fxterm.desk.alarms import Alarms
from fxterm.desk.algos.held_orders import HeldOrders
from fxterm.desk.connections import Connections
from fxterm.desk.journal.export_job import Exporter
from fxterm.desk.market.alerts import Alerts
from fxterm.desk.market.watches import Watches
from fxterm.desk.oms.cancelling import Canceller
from fxterm.desk.oms.manual import ManualDeals
from fxterm.desk.oms.recovery import Recovery
from fxterm.desk.oms.settling import Settler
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
        settler: Settler,
        recovery: Recovery,
        requests: RfsRequests,
        connections: Connections,
        watches: Watches,
        alerts: Alerts,
        alarms: Alarms,
        exporter: Exporter,
        held_orders: HeldOrders,
        manual: ManualDeals,
    ) -> None:
        self._handlers: dict[type, Any] = {
            commands.Submit: submission.submit,
            commands.RecordRefusal: submission.record_refusal,
            commands.CancelOrder: canceller.cancel,
            commands.CancelOrders: canceller.cancel_matching,
            commands.Kill: canceller.kill,
            commands.Resume: canceller.resume,
            commands.PauseOrder: held_orders.pause,
            commands.ResumeOrder: held_orders.resume,
            commands.Settle: settler.settle,
            commands.AskStatus: recovery.ask_status,
            commands.OpenRequest: requests.open,
            commands.OpenRequests: requests.open_all,
            commands.Book: manual.book,
            commands.Unbook: manual.unbook,
            commands.CancelRequest: requests.cancel,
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

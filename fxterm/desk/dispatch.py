"""The components that carry out commands. Each command in `commands` calls one of them from its `execute` method."""

from dataclasses import dataclass

from fxterm.desk.alarms import Alarms
from fxterm.desk.algos.synthetic_orders import SyntheticOrders
from fxterm.desk.config_watch import ConfigWatch
from fxterm.desk.connections import Connections
from fxterm.desk.export_job import Exporter
from fxterm.desk.market.alerts import Alerts
from fxterm.desk.market.watches import Watches
from fxterm.desk.oms.cancelling import Canceller
from fxterm.desk.oms.manual import ManualDeals
from fxterm.desk.oms.recovery import Recovery
from fxterm.desk.oms.resolving import OrderResolver
from fxterm.desk.reloading import Reloader
from fxterm.desk.rfs.requests import RfsRequests
from fxterm.desk.sessions.suspensions import Suspensions
from fxterm.desk.submission import Submission


@dataclass(frozen=True)
class Handlers:
    """Everything that a command may act on. Only the desk API holds one, so a front end cannot execute a command."""

    submission: Submission
    canceller: Canceller
    synthetic_orders: SyntheticOrders
    resolver: OrderResolver
    recovery: Recovery
    rfs_requests: RfsRequests
    manual_deals: ManualDeals
    connections: Connections
    suspensions: Suspensions
    watches: Watches
    alerts: Alerts
    alarms: Alarms
    exporter: Exporter
    config_watch: ConfigWatch
    reloader: Reloader

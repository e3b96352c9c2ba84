"""The list of panes. Its order is that of the function keys, of the tabs, and of the panes' keys."""

from fxterm.ui.drawing.layout import Layout, Region
from fxterm.ui.panes.chart import Chart
from fxterm.ui.panes.curve import Curve
from fxterm.ui.panes.fills import Fills
from fxterm.ui.panes.inspector import Inspector
from fxterm.ui.panes.ladder.pane import Ladder
from fxterm.ui.panes.lps import LpStatus
from fxterm.ui.panes.messages import Messages
from fxterm.ui.panes.orders import Orders
from fxterm.ui.panes.pane import Pane
from fxterm.ui.panes.positions import Positions
from fxterm.ui.panes.rfs import RfsPane
from fxterm.ui.panes.scorecard import Scorecard
from fxterm.ui.panes.securities import Securities
from fxterm.ui.panes.status import StatusBar
from fxterm.ui.panes.ticket import Ticket
from fxterm.ui.panes.tiles import AllTiles, Tiles

PANES: tuple[type[Pane], ...] = (
    StatusBar,
    Tiles,
    Securities,
    Ladder,
    Ticket,
    Orders,
    Fills,
    LpStatus,
    Positions,
    RfsPane,
    Chart,
    Curve,
    Scorecard,
    Inspector,
    Messages,
    AllTiles,
)

TABS = {pane.name: pane.title for pane in PANES if pane.layout_hint.region is Region.TABS}
LAYOUT = Layout({pane.name: pane.layout_hint for pane in PANES})

"""Every venue that a script can name."""

from tests.simulation.venues.centroid import Centroid
from tests.simulation.venues.ctrader import CTrader
from tests.simulation.venues.forexster import Forexster
from tests.simulation.venues.fxaggregator import FxAggregator
from tests.simulation.venues.fxcm import Fxcm
from tests.simulation.venues.fxspotstream import FxSpotStream
from tests.simulation.venues.lmax import Lmax
from tests.simulation.venues.primexm import PrimeXm
from tests.simulation.venues.standard import Standard

OWN_DIALECTS = {"fss": FxSpotStream, "fxr": Forexster, "agg": FxAggregator, "ct": CTrader}
STANDARD = {"std": Standard, "lmax": Lmax, "fxcm": Fxcm, "cen": Centroid, "pxm": PrimeXm}
VENUES = OWN_DIALECTS | STANDARD
MARGIN = {name for name, kind in VENUES.items() if kind.margin_account}

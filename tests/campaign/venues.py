"""The venues of the campaign, and how the standard FIX venues differ from the others."""

from tests.support.rig import SIMULATED, STANDARD

ALL_STANDARD = "standard"
ONE_CONNECTION = ("std", "fxcm")  # for prices and orders
BUSTING = ("fxr", "std")
CANNOT_RESEND = ("ct", "fxcm", "pxm")  # their sequence numbers start again at every logon
LISTING_POSITIONS = ("ct", "fxcm")
NOT_LISTING_ORDERS = ("std", "lmax", "cen", "pxm")  # their profiles have no mass status request
HIDING_REFUSALS = ("ct", *STANDARD)  # no code surely tells the status of a rejected order from that of an unknown one
# The margin accounts, which take no other account's orders. cTrader's is its user name.
OWN_ACCOUNTS = {"ct": "trader", "lmax": "LMAX-1", "fxcm": "FXCM-1", "cen": "CEN-1", "pxm": "PXM-1"}
UNMARKED = ("lmax", "fxcm", "cen", "pxm")  # an order there can carry neither an account of its own nor a label
CONTRACTS = {"lmax": 10_000}
AVERAGE_DIGITS = {"std": 5, "lmax": 5, "fxcm": 5, "cen": 0, "pxm": 0}  # of AvgPx, beyond the pair's own
SETTINGS = {"std": {"profile": {"prices": {"incremental": True}}}}
OPTIONAL = {"ctrader", ALL_STANDARD, *STANDARD, *STANDARD.values()}  # the names that `without` takes


def chosen(without):
    """The short names of those that are not left out."""
    left_out = {*without, *(STANDARD if ALL_STANDARD in without else ())}
    return [venue for venue, simulated in SIMULATED.items() if not left_out & {venue, simulated}]


def price_role(venue):
    return "trading" if venue in ONE_CONNECTION else "market_data"

"""FX Aggregator's own values for standard fields."""

from fxterm.domain.orders import Tif

TIMED_CODES = {"english": {Tif.GTD: "A", Tif.GTE: "B"}, "russian": {Tif.GTD: "101", Tif.GTE: "102"}}  # by edition
SESSION_OPEN = "2"
ACTIVE_QUOTE = "A"

"""FXSpotStream's own values for standard fields, its tenor codes (section 5) and its symbols (section 6.3)."""

from fxterm.domain.errors import Refusal
from fxterm.domain.instruments import Instrument
from fxterm.domain.tenors import broken_date
from fxterm.fix.wire import read_date, write_date
from fxterm.venues.execution_reports import read_pair

# PartyRole
TRADER_ROLE = "3"
LP_ROLE = "35"
# TargetStrategy
VWAP = "1"
DMA = "2000"

_FORWARD = ".FWD."
_CODES = {
    **{"SP": "SP", "TOD": "TOD", "TOM": "TOM", "SN": "SNX", "ON": "ONI", "TN": "TNX"},
    **{f"{n}W": f"W{n}" for n in (1, 2, 3)},
    **{f"{n}M": f"M{n}" for n in range(1, 24) if n != 12},
    **{f"{n}Y": f"Y{n}" for n in (*range(1, 11), 15, 20, 25, 30)},
    **{f"IMM{n}": f"IM{n}" for n in (1, 2, 3, 4)},
}
_TENORS = {code: tenor for tenor, code in _CODES.items()}


def write_tenor(tenor: str | None) -> str:
    if tenor is None:
        return ""
    if tenor in _CODES:
        return _CODES[tenor]
    if day := broken_date(tenor):
        return write_date(day)
    raise Refusal(f"FXSpotStream has no {tenor} tenor. Give the value date instead, such as 2027-03-17.")


def read_tenor(code: str) -> str | None:
    day = read_date(code)
    return day.isoformat() if day else _TENORS.get(code)


def write_symbol(instrument: Instrument) -> str:
    pair = str(instrument.pair)
    return pair if instrument.is_spot else pair + _FORWARD + write_tenor(instrument.tenor)


def read_symbol(symbol: str) -> Instrument:
    pair, forward, code = symbol.partition(_FORWARD)
    if not forward:
        return Instrument(read_pair(pair))
    return Instrument(read_pair(pair), read_tenor(code) or "FWD")

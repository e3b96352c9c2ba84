"""Forexster's own values for standard fields, and its tenor codes (Appendix A)."""

from fxterm.domain.errors import Refusal
from fxterm.domain.tenors import SPOT, broken_date
from fxterm.fix.wire import write_date

SPOT_CFI = "RCSXXX"
OUTRIGHT_CFI = "FFCPNO"
SWAP_CFI = "FFCPNW"
ELAPSED = "9"  # TimeInForce

_SAME = frozenset({
    "SN", "TOD", "TOM", "1W", "2W", "3W", "1Y", "2Y", *(f"T+{n}" for n in range(2, 6)),
    *(f"IMM{n}" for n in range(1, 5)), *(f"{n}M" for n in (*range(1, 12), 15, 18, 21)),
})  # fmt: skip


def write_tenor(tenor: str) -> str:
    if tenor == SPOT:
        return "SPOT"
    if tenor in _SAME:
        return tenor
    if day := broken_date(tenor):
        return write_date(day)
    raise Refusal(f"Forexster has no {tenor} tenor. Give the value date instead, such as 2027-03-17.")

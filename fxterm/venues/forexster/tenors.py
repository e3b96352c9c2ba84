"""Forexster's tenor codes (Appendix A)."""

from fxterm.domain.errors import Refusal
from fxterm.domain.tenors import broken_date
from fxterm.fix.wire import write_date

_SAME = frozenset({
    "SN", "TOD", "TOM", "1W", "2W", "3W", "1Y", "2Y", *(f"T+{n}" for n in range(2, 6)),
    *(f"IMM{n}" for n in range(1, 5)), *(f"{n}M" for n in (*range(1, 12), 15, 18, 21)),
})  # fmt: skip


def write_tenor(tenor: str) -> str:
    if code := "SPOT" if tenor == "SP" else tenor if tenor in _SAME else write_date(broken_date(tenor)):
        return code
    raise Refusal(f"Forexster has no {tenor} tenor. Give the value date instead, such as 2027-03-17.")

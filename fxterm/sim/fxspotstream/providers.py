"""The liquidity providers: how each one prices, and what it supports (section 2.3.1)."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Provider:
    bid_width: int  # how much wider than the keenest price it quotes, in quarters of the keenest spread
    offer_width: int
    rungs: tuple[int, ...]  # in millions
    ioc: bool = False
    slippage: bool = False
    vwap: bool = False
    dma: str = ""  # the TimeInForce codes that it takes directly
    mid: bool = False


PROVIDERS = {
    "BAML": Provider(2, 3, (1, 5), slippage=True),
    "BNP": Provider(4, 5, (2, 5)),
    "BTMU": Provider(7, 7, (1, 3)),
    "CITI": Provider(1, 1, (1, 4, 20), vwap=True),
    "COBA": Provider(6, 5, (1, 2), vwap=True),
    "CS": Provider(5, 6, (2, 3), vwap=True),
    "GS": Provider(3, 4, (3, 10), dma="16", mid=True),
    "HSBC": Provider(3, 2, (2, 5, 15), slippage=True, vwap=True),
    "JPMC": Provider(2, 2, (5, 10, 35), vwap=True, dma="4", mid=True),
    "MS": Provider(0, 1, (2, 3, 10), ioc=True, slippage=True, vwap=True, dma="316"),
    "SCB": Provider(6, 8, (1, 5)),
    "UBS": Provider(1, 0, (2, 3, 5), ioc=True, vwap=True),
}

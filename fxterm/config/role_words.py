"""What the trader reads in place of a connection's config key. It imports nothing, so `fxterm status` starts fast."""

_WORDS = {
    "market_data": ("Prices", "price feed"),
    "trading": ("Trading", "trading"),
    "rfs_quotes": ("RFS quotes", "RFS feed"),
    "rfs_trading": ("RFS trading", "RFS trading"),
    "drop_copy": ("Drop copy", "drop copy"),
}


def label(role: str) -> str:
    """The connection's name in a pane, such as 'Prices'."""
    return _WORDS[role][0] if role in _WORDS else role


def noun(role: str) -> str:
    """The connection's name in a sentence, as in 'fss price feed is down'."""
    return _WORDS[role][1] if role in _WORDS else role

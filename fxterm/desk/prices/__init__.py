"""The price process, which runs the market data sessions so that a fast market does not compete for the desk's GIL."""

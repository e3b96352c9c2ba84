"""The price process, which runs the market data connections so that a fast market does not share the desk's GIL."""

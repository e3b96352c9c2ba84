"""Market data: subscriptions, books, the reference price, price history and alerts."""

"""The algos that work parent orders (stop, limit, bracket, TWAP, retry, flatten), and the engine that runs them."""

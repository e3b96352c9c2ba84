"""From a request to the orders that would go, and their worst price. Nothing here changes or sends anything."""

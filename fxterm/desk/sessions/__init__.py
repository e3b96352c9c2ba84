"""A running venue, and the routing of what it sends."""

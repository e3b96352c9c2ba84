"""Planning and sending orders, applying reports, cancels, recovery, and requests for stream."""

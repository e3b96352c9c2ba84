"""Bounds, far above real use, that keep memory and time finite whatever arrives."""

CONFIG_BYTES = 1_000_000
MESSAGE_BYTES = 1_000_000
BOOK_ENTRIES = 2_000
SUBSCRIPTIONS = 1_000  # at one venue
SECURITIES = 50_000  # at one venue
LPS = 500  # at one venue
COMMAND_CHARS = 500
OPEN_REQUESTS = 20
SWEEP_ORDERS = 25
ALERTS = 100
ALARMS = 1_000  # unacknowledged at once; the audit trail has them all
INBOX_EVENTS = 1_000  # in memory, for one subscriber
NOTICE_CHARS = 1_000
TWAP_SLICES = 500
CHILDREN = 2_000  # of one synthetic order
RETRIES = 10

"""The state of one TCP connection to a venue."""

import threading
import time
from dataclasses import dataclass, field

from fxterm.fix.batches import BatchBuffer


@dataclass
class TcpConnection:
    """What is known of one TCP connection, from dialling to disconnection. Times are on the monotonic clock.

    The Intake, the SessionListener and the timers write to it. The Initiator then reads why the connection ended.
    """

    password: str | None = field(default=None, repr=False)
    began: float = field(default_factory=time.monotonic)
    ended: threading.Event = field(default_factory=threading.Event)  # set once QuickFIX has read the last byte
    batches: BatchBuffer = field(default_factory=BatchBuffer)
    logged_on: bool = False
    last_sent: float = 0.0
    last_arrival: float = 0.0
    logon_response: str = ""  # the venue's first message
    logout: str = ""  # the venue's Logout, unless it only answered ours
    logout_sent: float = 0.0
    logout_reason: str = ""  # why either side logged out
    disconnect_reason: str = ""  # why the socket closed, if QuickFIX did not close it
    header_fault: str = ""  # what was wrong with the latest message whose header was not this session's
    seq_num_regression: str = ""  # the evidence that the venue's sequence numbers have gone back
    highest_seq_num: int = 0  # among the valid messages that have arrived
    garbled: str = ""  # the latest bytes that were not a valid message
    resend_from: int = 0  # the BeginSeqNo of our latest ResendRequest
    must_reconnect: bool = False
    is_shutdown: bool = False  # we logged out because fxterm is stopping, and not because the schedule ended

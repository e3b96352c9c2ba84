"""The state of one TCP connection to a venue."""

import time
from dataclasses import dataclass, field

from fxterm.fix.batches import BatchBuffer
from fxterm.fix.requests import RepeatableRequests


@dataclass
class TcpConnection:
    """What is known of one TCP connection, from dialling to disconnection. Times are on the monotonic clock.

    The Intake, the SessionListener and the timers write to it. The Initiator then reads why the connection ended.
    """

    password: str | None = field(default=None, repr=False)
    asks_for_reset: bool = False  # our Logon has ResetSeqNumFlag
    began: float = field(default_factory=time.monotonic)
    batches: BatchBuffer = field(default_factory=BatchBuffer)
    requests: RepeatableRequests = field(default_factory=RepeatableRequests)
    logged_on: bool = False
    has_ended: bool = False  # QuickFIX has disconnected
    logon_number: int = 0  # the MsgSeqNum of our Logon
    last_sent_number: int = 0  # our highest MsgSeqNum
    last_sent: float = 0.0
    last_arrival: float = 0.0
    logon_response: str = ""  # the venue's first message
    logout: str = ""  # the venue's Logout, or the Reject that explains it, unless it only answered ours
    logout_arrived: bool = False  # though QuickFIX may not have read it yet
    logout_sent: float = 0.0
    logout_reason: str = ""  # why either side logged out
    disconnect_reason: str = ""  # why the socket closed, if QuickFIX did not close it
    engine_fault: str = ""  # why QuickFIX's thread ended
    out_of_place: str = ""  # the name of a message that the session's state does not allow, such as a second Logon
    header_fault: str = ""  # what was wrong with the latest message whose header was not this session's
    setting_at_fault: str = ""  # the key in sessions.toml that disagrees with that header
    seq_num_regression: str = ""  # the evidence that the venue's sequence numbers have gone back
    highest_seq_num: int = 0  # among the valid messages that have arrived
    garbled: str = ""  # the latest bytes that were not a valid message
    resend_from: int = 0  # the BeginSeqNo of our latest ResendRequest
    reason_to_log_out: str = ""  # the next tick logs out with this Text
    is_shutdown: bool = False  # we logged out because fxterm is stopping, and not because the schedule ended

    @property
    def reason(self) -> str:
        """Why the connection is ending, as far as is known."""
        out_of_place = self.out_of_place and f"the venue sent {self.out_of_place}"
        return self.engine_fault or self.logout_reason or out_of_place or self.disconnect_reason or "disconnected"

    @property
    def is_open(self) -> bool:
        """Whether we may send: the logon is complete, and neither side has begun to end the connection."""
        is_ending = self.logout_sent or self.logout_arrived or self.disconnect_reason or self.engine_fault
        return self.logged_on and not is_ending and not self.has_ended

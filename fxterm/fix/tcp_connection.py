"""One call to a venue. The parts of a link each note here what they learn of it."""

import threading
import time
from dataclasses import dataclass, field

from fxterm.fix.batches import BatchBuffer


@dataclass
class TcpConnection:
    """What is known of one connection to the venue, from dialling to hanging up. Times are monotonic."""

    password: str | None = field(default=None, repr=False)
    began: float = field(default_factory=time.monotonic)
    ended: threading.Event = field(default_factory=threading.Event)  # set once the engine has read the last of it
    shelf: BatchBuffer = field(default_factory=BatchBuffer)
    logged_on: bool = False
    last_sent: float = 0.0
    last_arrival: float = 0.0
    first_answer: str = ""  # to our Logon
    logout: str = ""  # the venue's, unless it only answered ours
    logout_sent: float = 0.0
    farewell: str = ""  # the best explanation so far of why it ends
    cut_by: str = ""  # what became of its socket, if the engine did not close it
    header_fault: str = ""  # what was wrong with the latest message that was not meant for us
    went_back: str = ""  # how the venue's numbers were seen to go back
    newest_number: int = 0  # the highest among the whole messages that have arrived
    garbled: str = ""  # the latest bytes that were no message
    resend_from: int = 0  # the start of our latest ResendRequest
    must_redial: bool = False
    is_last: bool = False  # the workstation is closing, while the venue's day goes on

"""Whom a front end acts for."""

from typing import NamedTuple


class Actor(NamedTuple):
    """Who gives commands, from where and by what means, as the audit trail names them."""

    user: str  # the Unix user, on the kernel's word
    place: str  # an SSH client's address, a terminal, or "local"
    means: str  # such as "fxterm attach"
    sudo_user: str = ""  # who became that user

    def __str__(self) -> str:
        who = self.user
        if self.sudo_user:
            who += f" (sudo by {self.sudo_user})"
        return f"{who} from {self.place}, {self.means}"

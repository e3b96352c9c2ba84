"""The questions that `fxterm init` asks about a venue that speaks standard FIX."""

import re
from typing import Any

from fxterm.config.connection import Role
from fxterm.venues.setup_wizard import Prompter, SetupWizard
from fxterm.venues.standard.features.profile_files import SHIPPED

_TEXTBOOK = "none"
_NOTHING = "-"
_ADDRESS = re.compile(r"([^\s:]+):([0-9]{1,5})")


class ProfileQuestions(SetupWizard):
    """Asks for a profile and for the details of the venue's connections."""

    title = "standard FIX"
    venue_name = "broker"
    password_env = "BROKER_PASSWORD"
    advice = "Run fxterm check --messages, and compare what it prints with the venue's specification."

    def __init__(self, profile: str = "") -> None:
        """With a `profile`, that question is not asked."""
        self._profile = profile

    def read(self, text: str) -> dict[str, Any] | None:
        return None

    def ask(self, prompter: Prompter) -> dict[str, Any]:
        profile = self._profile or _ask_for_profile(prompter)
        table: dict[str, Any] = {"watch": ["EUR/USD"]}
        if profile != _TEXTBOOK:
            table["profile"] = profile
        if account := _optional(prompter, "The account's number"):
            table["account"] = account
        shared = {
            "username": _optional(prompter, "Username"),
            "target_sub_id": _optional(prompter, "TargetSubID"),
            "password_env": self.password_env,
            "tls": prompter.yes_or_no("Does it use TLS?"),
            "reset_on_logon": prompter.yes_or_no("Must trading reset its sequence numbers at each logon?"),
        }
        shared = {key: value for key, value in shared.items() if value}
        table[Role.TRADING.value] = _ask_for_connection(prompter, "trading") | shared
        if not prompter.yes_or_no("Do prices come on that connection too?"):
            table[Role.MARKET_DATA.value] = _ask_for_connection(prompter, "prices") | shared
        prompter.say(self.advice)
        return table


def _ask_for_profile(prompter: Prompter) -> str:
    question = f"Profile ({', '.join(SHIPPED)}, or {_TEXTBOOK} for textbook FIX 4.4)"
    while (name := prompter.line(question).lower()) not in (*SHIPPED, _TEXTBOOK):
        prompter.say("That is not one of them. For a profile of your own, see docs/your-venue.md.")
    return name


def _optional(prompter: Prompter, what: str) -> str:
    answer = prompter.line(f"{what} ({_NOTHING} for none)")
    return "" if answer == _NOTHING else answer


def _ask_for_connection(prompter: Prompter, purpose: str) -> dict[str, Any]:
    while not (address := _ADDRESS.fullmatch(prompter.line(f"Host and port for {purpose}"))):
        prompter.say("Write them as in fix.example.com:443.")
    return {
        "host": address[1],
        "port": int(address[2]),
        "sender_comp_id": prompter.line(f"Your SenderCompID for {purpose}"),
        "target_comp_id": prompter.line(f"The venue's TargetCompID for {purpose}"),
    }

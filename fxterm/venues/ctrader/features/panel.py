"""A first [venues.NAME] table, from the text that cTrader's settings panel copies, or from a few questions."""

import re
from typing import Any

from fxterm.config.connection import Role
from fxterm.domain.errors import Refusal
from fxterm.domain.text import is_host
from fxterm.venues.ctrader.codes import QUOTE, SERVER, TRADE
from fxterm.venues.setup_wizard import Prompter, SetupWizard

_LINE = re.compile(r"^\W*(host ?name|host|port|sendercompid|targetcompid|sendersubid)\s*:\s*(.*?)\s*$", re.IGNORECASE)
_PORT = re.compile(r"([0-9]{1,5})\s*(\([^)]*\))?")
_USUAL_PORTS = "5211 (SSL)"
_ROLES = {QUOTE: Role.MARKET_DATA, TRADE: Role.TRADING}
_NAMES = {"host": "Host name", "port": "Port", "sendercompid": "SenderCompID"}

Block = dict[str, str]


class SettingsPanel(SetupWizard):
    """Reads the text of cTrader's FIX API panel, which has a block of lines for each session. It skips the password."""

    title = "cTrader"
    venue_name = "ct"
    password_env = "CTRADER_PASSWORD"
    advice = "If yours is a hedging account, set hedging = true."

    def read(self, text: str) -> dict[str, Any] | None:
        blocks = _blocks(text.splitlines())
        if not any("sendercompid" in block for block in blocks):
            return None
        return _table(blocks, hedging=False)

    def ask(self, prompter: Prompter) -> dict[str, Any]:
        hedging = prompter.yes_or_no("Is it a hedging account, where a long and a short can stand together?")
        prompter.say("In cTrader, open Settings, then FIX API. Paste what its two Copy buttons give, or type the host.")
        first = prompter.line("Host name")
        if not re.search(r"[:\s]", first):
            sender = prompter.line("SenderCompID, such as demo.broker.1000001")
            return _table([{"host": first, "port": _USUAL_PORTS, "sendercompid": sender}], hedging=hedging)
        prompter.say("Paste the other connection too, or press Enter twice if it is on the next port.")
        lines = prompter.more_lines(first, until=lambda lines: sum("sendersubid" in b for b in _blocks(lines)) == 2)
        return _table(_blocks(lines), hedging=hedging)


def _blocks(lines: list[str]) -> list[Block]:
    """Group the lines by session. A key that comes a second time starts the next block."""
    blocks: list[Block] = [{}]
    for line in lines:
        if found := _LINE.match(line):
            name = found[1].lower().replace(" ", "").removesuffix("name")
            if name in blocks[-1]:
                blocks.append({})
            blocks[-1][name] = found[2]
    return blocks


def _table(blocks: list[Block], *, hedging: bool) -> dict[str, Any]:
    """Build the venue's table. If only one session is given, the other is taken to be on the adjacent port."""
    given = {_role(block): _connection(block) for block in blocks}
    if len({connection["sender_comp_id"] for connection in given.values()}) > 1 or len(given) < len(blocks):
        raise Refusal("The text must have one price connection and one trade connection, of the same account.")
    prices = given.get(Role.MARKET_DATA) or _beside(given[Role.TRADING], -1)
    trading = given.get(Role.TRADING) or _beside(prices, 1)
    return {"watch": ["EUR/USD"], "hedging": hedging, Role.MARKET_DATA.value: prices, Role.TRADING.value: trading}


def _role(block: Block) -> Role:
    kind = block.get("sendersubid", QUOTE).upper()
    if kind not in _ROLES:
        raise Refusal(f"SenderSubID must be {QUOTE} or {TRADE}.")
    return _ROLES[kind]


def _beside(connection: dict[str, Any], step: int) -> dict[str, Any]:
    return connection | {"port": connection["port"] + step}


def _host(line: str) -> str:
    """The name at the start of the line. The IP address beside it will not do, because TLS checks the name."""
    name = re.split(r"[\s(]", line)[0]
    if not is_host(name):
        raise Refusal("The 'Host name:' line does not start with a host's name, such as fix.example.com. Add the name.")
    return name


def _connection(block: Block) -> dict[str, Any]:
    for key, name in _NAMES.items():
        if not block.get(key):
            raise Refusal(
                f"The text has no '{name}:' line for one of its connections, or an empty one. Copy all of the panel."
            )
    for key in ("sendercompid", "targetcompid"):
        if re.search(r"[:\s]", block.get(key, "")):  # the rest of the line could be the password
            raise Refusal("A comp id is one word, such as demo.broker.1000001. Give each setting a line of its own.")
    ports = _PORT.findall(block["port"])
    if not ports:
        raise Refusal("The 'Port:' line has no number.")
    secure = [number for number, kind in ports if "plain" not in kind.lower()]
    return {
        "host": _host(block["host"]),
        "port": int(secure[0] if secure else ports[0][0]),
        "tls": bool(secure),
        "sender_comp_id": block["sendercompid"],
        "target_comp_id": block.get("targetcompid") or SERVER,
        "password_env": SettingsPanel.password_env,
    }

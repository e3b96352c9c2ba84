"""The shell commands `do`, `status` and `stop`, which ask a running desk over its control socket."""

import json
import sys
import time
from argparse import Namespace
from contextlib import suppress
from pathlib import Path

from fxterm.cli.control.client import ControlClient, NoAnswer, NoDesk
from fxterm.cli.control.wire import Message, Outcome, RequestType
from fxterm.cli.streams import ignoring_output_errors
from fxterm.config import paths, role_words
from fxterm.domain.errors import Refusal
from fxterm.domain.text import harmless

_DO_SECONDS = 90  # more than the desk ever waits for an outcome
_STATUS_SECONDS = 10
_STOP_SECONDS = 60
_NOT_RUNNING = 3  # as init scripts have it
_LONGEST_LINE = 2000


def state_dir_of(options: Namespace) -> Path:
    return paths.state_dir(options.state_dir, demo=options.demo)


def do(options: Namespace) -> int:
    details = {"text": _command_line(options.words), "yes": options.yes, "override": options.override}
    try:
        with ControlClient(state_dir_of(options)) as control:
            answer = control.ask(RequestType.DO, {**details, "asked_at": time.monotonic()}, _DO_SECONDS)
    except NoAnswer as silence:
        answer = _without_the_desk(Outcome.UNKNOWN, f"{silence} The command may have been carried out.")
    except KeyboardInterrupt:
        answer = _without_the_desk(Outcome.UNKNOWN, "Interrupted. The command may have been carried out.")
    except Refusal as refusal:
        answer = _without_the_desk(Outcome.REFUSED, str(refusal))
    outcome = Outcome[answer["outcome"].upper()]
    with ignoring_output_errors():
        _print_outcome(answer, outcome, options.format)
    return outcome.value


def status(options: Namespace) -> int:
    try:
        with ControlClient(state_dir_of(options)) as control:
            answer = control.ask(RequestType.STATUS, {}, _STATUS_SECONDS)
    except Refusal as refusal:
        answer = {"running": not isinstance(refusal, NoDesk), "healthy": False, "problems": [str(refusal)]}
    answer.pop("protocol", None)
    with ignoring_output_errors():
        if options.format == "json":
            print(json.dumps(answer, indent=2))
        else:
            _print_lines(_health_lines(answer))
    if not answer["running"]:
        return _NOT_RUNNING
    return 0 if answer["healthy"] else 1


def stop(options: Namespace) -> int:
    with ControlClient(state_dir_of(options)) as control:
        answer = control.ask(RequestType.STOP, {}, _STATUS_SECONDS)
        deadline = time.monotonic() + _STOP_SECONDS
        with suppress(NoAnswer):  # a desk of an earlier release answers only once
            answer = control.next_answer(_STOP_SECONDS)
        control.socket.settimeout(max(deadline - time.monotonic(), 0.1))
        try:
            control.socket.recv(1)  # it closes when the desk has gone
        except TimeoutError:
            raise Refusal(f"The desk has not stopped in {_STOP_SECONDS} s.") from None
    with ignoring_output_errors():
        _print_lines([*answer["left_behind"], "The desk has logged out and stopped."])
    return 0 if answer.get("is_stored", True) else 1


def _command_line(words: list[str]) -> str:
    """Join the shell's words into a command line, and put back the quotes that the shell took off any value."""
    if len(words) == 1:
        return words[0]
    quoted = []
    for word in words:
        name, equals, value = word.rpartition("=")
        quoted.append(f'{name}{equals}"{value}"' if " " in value and '"' not in word else word)
    return " ".join(quoted)


def _without_the_desk(outcome: Outcome, message: str) -> Message:
    """An answer in the desk's format, for when the desk has given none."""
    empty: Message = {"words": [], "warnings": [], "orders": [], "request": None}
    return {"outcome": outcome.name.lower(), "messages": [message], **empty}


def _print_outcome(answer: Message, outcome: Outcome, form: str) -> None:
    if form == "json":
        print(json.dumps({name: answer[name] for name in answer if name not in ("protocol", "version")}, indent=2))
        return
    _print_lines([*answer["words"], *(f"! {text}" for text in answer["warnings"])])
    if outcome is Outcome.REFUSED:
        for message in answer["messages"]:
            print(f"fxterm: {harmless(message, _LONGEST_LINE)}", file=sys.stderr)
    else:
        _print_lines(answer["messages"])
    if outcome is Outcome.UNKNOWN:
        print("The outcome is UNKNOWN.")
    elif outcome is Outcome.PARTIAL:
        print("Only part of it was done.")


def _health_lines(answer: Message) -> list[str]:
    if "pid" not in answer:
        return list(answer["problems"])
    screen = "with a screen" if answer["attached"] else "with no screen"
    mode = "SIMULATED" if answer["simulated"] else "REAL MONEY"
    pnl = "not known"
    if answer["pnl_today_usd"] is not None:
        pnl = f"{answer['pnl_today_usd']} USD"
    lines = [f"fxterm {answer['version']}, {mode}, process {answer['pid']}, {screen}"]
    lines += map(_connection_line, answer["connections"])
    lines.append(f"Working orders: {answer['working_orders']}")
    lines.append(f"Today's P&L: {pnl} {answer['pnl_note']}".rstrip())
    lines += answer.get("config", {}).get("notes", [])  # a desk of an earlier release sends none
    lines += [f"Alarm at {alarm['time']}: {alarm['text']}" for alarm in answer["alarms"]]
    lines += [f"PROBLEM: {problem}" for problem in answer["problems"]] or ["All is well."]
    return lines


def _connection_line(connection: Message) -> str:
    line: str = connection["reason"]
    if connection["up"]:
        line = f"{connection['venue']} {role_words.noun(connection['role'])} is up"
    if "since" in connection:  # a desk of an earlier release does not say
        line += f" (since {connection['since']})"
    return line


def _print_lines(lines: list[str]) -> None:
    for line in lines:
        print(harmless(line, _LONGEST_LINE))

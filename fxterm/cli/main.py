"""The `fxterm` command."""

import argparse
import importlib
import os
import sys
from collections.abc import Sequence
from pathlib import Path
from typing import NoReturn

from fxterm import __version__
from fxterm.domain.errors import Refusal
from fxterm.domain.text import harmless


def _count(text: str) -> int:
    if not (text.isascii() and text.isdigit() and len(text) < 13):
        raise argparse.ArgumentTypeError(f"'{text[:20]}' is not a whole number of at most 12 digits")
    return int(text)


def parser() -> tuple[argparse.ArgumentParser, dict[str, argparse.ArgumentParser]]:
    """The whole command, and its subcommands by name."""
    top = argparse.ArgumentParser(
        prog="fxterm",
        description="An FX trading workstation for the terminal. With no command, it does `run`.",
        allow_abbrev=False,
    )
    top.add_argument("--version", action="version", version=f"fxterm {__version__}")
    group = top.add_subparsers(dest="command", metavar="COMMAND", required=True)
    commands: dict[str, argparse.ArgumentParser] = {}

    def command(
        name: str, module: str, about: str, *, config: bool = False, state: bool = False
    ) -> argparse.ArgumentParser:
        sub = commands[name] = group.add_parser(name, help=about, description=about, allow_abbrev=False)
        sub.set_defaults(module=module)
        if config:
            sub.add_argument(
                "--config", type=Path, metavar="FILE", help="default: $FXTERM_CONFIG, else your config folder"
            )
        if state:
            sub.add_argument("--state-dir", type=Path, metavar="DIR", help="default: your state folder")
        return sub

    demo = command("demo", "workstation", "the workstation on simulated venues, with state of its own", state=True)
    run_ = command("run", "workstation", "the workstation on configured venues", config=True, state=True)
    for sub in (demo, run_):
        sub.add_argument("--low-bandwidth", action="store_true", help="keep terminal output under 12 KiB/s")

    init = command("init", "setup", "write a starter sessions.toml", config=True)
    init.add_argument("--from", "--import", dest="source", type=Path, metavar="CFG", help="import a QuickFIX .cfg file")
    init.add_argument("--dialect", help="the imported venue's dialect, where the file does not show it")

    check = command("check", "check", "validate sessions.toml", config=True, state=True)
    check.add_argument("--connect", action="store_true", help="also try each logon")

    sim = command("sim", "workstation", "the simulated venues alone, at the addresses in the starter file", state=True)
    sim.add_argument("--venues", metavar="A,B", help="only these dialects")
    sim.add_argument("--awkward", action="store_true", help="the venues do whatever their specifications allow")
    sim.add_argument("--schedule", metavar="JSON", help="opening hours by dialect, each as in sessions.toml")
    for sub in (demo, sim):
        sub.add_argument("--seed", type=int, default=1, metavar="N", help="seed for prices and mishaps")
        sub.add_argument("--calm", action="store_true", help="still prices, and no random rejections or outages")

    blotter = command("blotter", "reports", "the journal's fills; works while the workstation runs", state=True)
    blotter.add_argument("--format", choices=("table", "csv", "json"), default="table")
    for name in ("pair", "venue", "side", "lp"):
        blotter.add_argument(f"--{name}", help=f"only fills with this {name}")
    for name, about in (("day", "on"), ("from", "from"), ("to", "up to")):
        blotter.add_argument(f"--{name}", metavar="DATE", help=f"only fills {about} this UTC date, or today")

    log = command("log", "reports", "FIX messages, decoded with each venue's field names", state=True)
    log.add_argument("--order", default="", metavar="ID", help="an order's number, or an id on the wire")
    log.add_argument("--type", default="", metavar="TYPE", help="such as 8, D,F or ExecutionReport")
    log.add_argument("--venue", default="")
    log.add_argument("--last", type=_count, metavar="N", help="only the last N")
    log.add_argument("--format", choices=("line", "fields", "raw"), default="line")
    audit = command("audit", "reports", "refusals, alarms, kill and resume; or one order's history", state=True)
    audit.add_argument("--order", type=_count, metavar="N", help="an order's number")
    for sub in (blotter, log, audit):
        sub.add_argument("--demo", action="store_true", help="read the demo's state")

    dates = command("dates", "reports", "print a value date", config=True)
    dates.add_argument("pair", metavar="PAIR")
    dates.add_argument("tenor", metavar="TENOR", help="SP, TOM, 1W, 3M, IMM1 or a date; NEAR/FAR prints both")
    dates.add_argument("--trade-date", metavar="YYYY-MM-DD", help="default: the current one")

    seq = command("seq", "setup", "show or set a connection's sequence numbers", config=True, state=True)
    seq.add_argument("venue", metavar="VENUE")
    seq.add_argument("role", metavar="CONNECTION", nargs="?", default="trading", help="default: trading")
    seq.add_argument("--next-out", type=int, metavar="N", help="the next number that we send")
    seq.add_argument("--next-in", type=int, metavar="N", help="the next number that we expect")
    seq.add_argument("--reset", action="store_true", help="start both again at 1")
    seq.add_argument("--announce", action="store_true", help="with --reset: log on with ResetSeqNumFlag=Y")

    completion = command("completion", "completion", "print a shell completion script")
    completion.add_argument("shell", choices=("bash", "zsh", "fish"))
    return top, commands


def main(argv: Sequence[str] | None = None) -> int:
    words = list(sys.argv[1:] if argv is None else argv)
    if not words or (words[0].startswith("-") and words[0] not in ("-h", "--help", "--version")):
        words.insert(0, "run")
    options = parser()[0].parse_args(words)
    try:
        status: int = getattr(importlib.import_module(f"fxterm.cli.{options.module}"), options.command)(options)
        sys.stdout.flush()
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 0
    except KeyboardInterrupt:
        return 130
    except (Refusal, OSError) as error:
        for line in str(error).splitlines():
            print(f"fxterm: {harmless(line, 2000)}", file=sys.stderr)
        return 1
    return status


def run() -> NoReturn:
    os.umask(0o077)  # QuickFIX and SQLite make files of their own
    sys.exit(main())

"""The shell commands and their flags."""

from argparse import Action, ArgumentParser, ArgumentTypeError
from pathlib import Path
from typing import Any

from fxterm.build import build_version

_MOST_DIGITS = 12
_PROFILE_HELP = "lmax-london, fxcm, centroid, primexm, or a file of your own"


class _ShowVersion(Action):
    """The --version flag. Naming the build reads every source file, so that is done only when the flag is given."""

    def __call__(self, parser: ArgumentParser, *_: Any, **__: Any) -> None:
        print(f"fxterm {build_version()}")
        parser.exit()


class Arguments:
    """The parser of the whole `fxterm` command, and the parts of it that shell completion needs."""

    def __init__(self) -> None:
        self.parser = ArgumentParser(
            prog="fxterm",
            description="An FX trading workstation for the terminal. With no command, it does `attach` or else `run`.",
            allow_abbrev=False,
        )
        self.parser.add_argument("--version", action=_ShowVersion, nargs=0, help="show the version and build, and exit")
        self.commands: dict[str, ArgumentParser] = {}
        self.file_flags: list[Action] = []
        self.folder_flags: list[Action] = []
        self._subparsers = self.parser.add_subparsers(dest="command", metavar="COMMAND", required=True)
        self._add_demo()
        self._add_run()
        self._add_start()
        self._add_attach()
        self._add_do()
        self._add_status()
        self._add_stop()
        self._add_init()
        self._add_check()
        self._add_sim()
        self._add_blotter()
        self._add_positions()
        self._add_report()
        self._add_log()
        self._add_decode()
        self._add_audit()
        self._add_dates()
        self._add_seq()
        self._add_backup()
        self._add_completion()

    def add_run_flags(self, command: ArgumentParser) -> None:
        self._config_flag(command)
        self._state_dir_flag(command)
        _low_bandwidth_flag(command)

    def _add_demo(self) -> None:
        about = "the workstation on simulated venues, with state of its own"
        demo = self._command("demo", "fxterm.cli.workstation:demo", about)
        self._state_dir_flag(demo)
        _low_bandwidth_flag(demo)
        _market_flags(demo)

    def _add_run(self) -> None:
        run = self._command("run", "fxterm.cli.workstation:run", "the workstation on configured venues")
        self.add_run_flags(run)

    def _add_start(self) -> None:
        start = self._command("start", "fxterm.cli.background.start:start", "start a desk that needs no screen")
        self._config_flag(start)
        self._state_dir_flag(start)
        start.add_argument("--foreground", action="store_true", help="do not return until it stops, as for systemd")
        start.add_argument("--demo", action="store_true", help="on simulated venues, with the demo's state")
        _market_flags(start)

    def _add_attach(self) -> None:
        attach = self._desk_command("attach", "fxterm.cli.attach:attach", "show a started desk on this terminal")
        _low_bandwidth_flag(attach)

    def _add_do(self) -> None:
        do = self._desk_command("do", "fxterm.cli.remote:do", "run one typed command on the running desk")
        do.add_argument("words", metavar="COMMAND", nargs="+", help="as on the command line, such as: cancel all")
        do.add_argument("--yes", action="store_true", help="confirm it; only cancels and kill need no confirmation")
        do.add_argument("--override", action="store_true", help="send it despite risk warnings (soft limits)")
        do.add_argument("--format", choices=("text", "json"), default="text")

    def _add_status(self) -> None:
        status = self._desk_command("status", "fxterm.cli.remote:status", "the running desk's health; 0 if all is well")
        status.add_argument("--format", choices=("text", "json"), default="text")

    def _add_stop(self) -> None:
        self._desk_command("stop", "fxterm.cli.remote:stop", "log the running desk out, and end it")

    def _desk_command(self, name: str, handler: str, about: str) -> ArgumentParser:
        command = self._command(name, handler, about)
        self._state_dir_flag(command)
        command.add_argument("--demo", action="store_true", help="the demo's desk")
        return command

    def _add_init(self) -> None:
        init = self._command("init", "fxterm.cli.setup:init", "write a first sessions.toml")
        self._config_flag(init)
        about = "import a QuickFIX .cfg file, or the text of a venue's settings panel (- reads that from a pipe)"
        source = init.add_argument("--from", "--import", dest="source", type=Path, metavar="CFG", help=about)
        self.file_flags.append(source)
        init.add_argument(
            "--dialect", help="the venue to set up, or the dialect of an imported file that does not show it"
        )
        self.file_flags.append(init.add_argument("--profile", metavar="NAME", help=_PROFILE_HELP))
        init.add_argument("--example", action="store_true", help="ask nothing, and write the starter file")

    def _add_check(self) -> None:
        check = self._command("check", "fxterm.cli.check:check", "validate sessions.toml")
        self._config_flag(check)
        self._state_dir_flag(check)
        check.add_argument("--messages", action="store_true", help="print what each standard venue would be sent")
        check.add_argument("--connect", action="store_true", help="also try each logon")
        check.add_argument(
            "--report", action="store_true", help="with --connect: print a connection report that is safe to share"
        )

    def _add_sim(self) -> None:
        about = "the simulated venues alone, at the addresses in the starter file"
        sim = self._command("sim", "fxterm.cli.workstation:sim", about)
        self._state_dir_flag(sim)
        sim.add_argument("--venues", metavar="A,B", help="only these dialects or profiles")
        sim.add_argument("--awkward", action="store_true", help="the venues do whatever their specifications allow")
        sim.add_argument("--schedule", metavar="JSON", help="opening hours by dialect, each as in sessions.toml")
        _market_flags(sim)

    def _add_blotter(self) -> None:
        about = "the journal's fills; works while the workstation runs"
        blotter = self._command("blotter", "fxterm.cli.queries:blotter", about)
        self._state_dir_flag(blotter)
        blotter.add_argument("--format", choices=("table", "csv", "json"), default="table")
        for name in ("pair", "venue", "side", "lp", "account"):
            blotter.add_argument(f"--{name}", help=f"only fills with this {name}")
        blotter.add_argument("--day", metavar="DATE", help="only fills on this trade date, or today")
        blotter.add_argument("--from", metavar="DATE", help="only fills from this trade date, or today")
        blotter.add_argument("--to", metavar="DATE", help="only fills up to this trade date, or today")
        _demo_flag(blotter)

    def _add_positions(self) -> None:
        about = "open positions, from the journal; works while the workstation runs"
        self._statement_flags(self._command("positions", "fxterm.cli.statements:positions", about))

    def _add_report(self) -> None:
        about = "one trading day: deals, P&L, settlements and each LP's record"
        report = self._command("report", "fxterm.cli.statements:report", about)
        report.add_argument("--day", default="today", metavar="DATE", help="default: today")
        self._statement_flags(report)

    def _statement_flags(self, command: ArgumentParser) -> None:
        self._config_flag(command)
        self._state_dir_flag(command)
        command.add_argument("--format", choices=("table", "csv", "json"), default="table")
        _demo_flag(command)

    def _add_log(self) -> None:
        log = self._command("log", "fxterm.cli.queries:log", "FIX messages, decoded with each venue's field names")
        self._state_dir_flag(log)
        log.add_argument("--order", default="", metavar="ID", help="an order's number, or a ClOrdID or other FIX id")
        log.add_argument("--type", default="", metavar="TYPE", help="such as 8, D,F or ExecutionReport")
        log.add_argument("--venue", default="", help="only this venue's messages")
        log.add_argument("--last", type=_whole_number, metavar="N", help="only the last N")
        log.add_argument("--format", choices=("line", "fields", "raw"), default="line")
        _demo_flag(log)

    def _add_decode(self) -> None:
        about = "the orders, fills and books in anyone's FIX log; needs no config"
        decode = self._command("decode", "fxterm.cli.decode:decode", about)
        self.file_flags.append(decode.add_argument("file", type=Path, metavar="FILE", help="- reads a pipe"))
        self.file_flags.append(decode.add_argument("--profile", metavar="NAME", help=_PROFILE_HELP))
        decode.add_argument("--dialect", metavar="NAME", help="default: standard")
        decode.add_argument("--format", choices=("table", "fields", "json"), default="table")

    def _add_audit(self) -> None:
        about = "who gave each command, alarms, refusals and connections; or one order's history"
        audit = self._command("audit", "fxterm.cli.queries:audit", about)
        self._state_dir_flag(audit)
        audit.add_argument("--order", type=_whole_number, metavar="N", help="an order's number")
        audit.add_argument("--kind", default="", metavar="KIND", help="only these kinds, such as alarm,kill,refused")
        audit.add_argument("--last", type=_whole_number, metavar="N", help="only the last N")
        _demo_flag(audit)

    def _add_dates(self) -> None:
        dates = self._command("dates", "fxterm.cli.queries:dates", "print a value date")
        self._config_flag(dates)
        dates.add_argument("pair", metavar="PAIR")
        dates.add_argument("tenor", metavar="TENOR", help="SP, TOM, 1W, 3M, IMM1 or a date; NEAR/FAR prints both")
        dates.add_argument("--trade-date", metavar="YYYY-MM-DD", help="default: the current one")

    def _add_seq(self) -> None:
        seq = self._command("seq", "fxterm.cli.setup:seq", "show or set a connection's sequence numbers")
        self._config_flag(seq)
        self._state_dir_flag(seq)
        seq.add_argument("venue", metavar="VENUE")
        seq.add_argument("role", metavar="CONNECTION", nargs="?", default="trading", help="default: trading")
        seq.add_argument("--next-out", type=int, metavar="N", help="the next number that we send")
        seq.add_argument("--next-in", type=int, metavar="N", help="the next number that we expect")
        seq.add_argument("--reset", action="store_true", help="start both again at 1")
        seq.add_argument("--announce", action="store_true", help="with --reset: log on with ResetSeqNumFlag=Y")

    def _add_backup(self) -> None:
        about = "copy the whole state folder; safe while the workstation runs"
        backup = self._command("backup", "fxterm.cli.backup:backup", about)
        self._state_dir_flag(backup)
        self.folder_flags.append(backup.add_argument("folder", type=Path, metavar="DIR", help="a new or empty folder"))
        _demo_flag(backup)

    def _add_completion(self) -> None:
        completion = self._command("completion", "fxterm.cli.completion:completion", "print a shell completion script")
        completion.add_argument("shell", choices=("bash", "zsh", "fish"))

    def _command(self, name: str, handler: str, about: str) -> ArgumentParser:
        """Add a command. Its handler is named and not imported, so that no command waits for another's imports."""
        command = self._subparsers.add_parser(name, help=about, description=about, allow_abbrev=False)
        command.set_defaults(handler=handler)
        self.commands[name] = command
        return command

    def _config_flag(self, command: ArgumentParser) -> None:
        about = "default: $FXTERM_CONFIG, else your config folder"
        flag = command.add_argument("--config", type=Path, metavar="FILE", help=about)
        self.file_flags.append(flag)

    def _state_dir_flag(self, command: ArgumentParser) -> None:
        flag = command.add_argument("--state-dir", type=Path, metavar="DIR", help="default: your state folder")
        self.folder_flags.append(flag)


def _low_bandwidth_flag(command: ArgumentParser) -> None:
    command.add_argument("--low-bandwidth", action="store_true", help="keep terminal output under 8 KiB/s")


def _market_flags(command: ArgumentParser) -> None:
    command.add_argument("--seed", type=int, default=1, metavar="N", help="seed for prices, rejections and outages")
    command.add_argument(
        "--calm", action="store_true", help="prices that do not move, and no random rejections or outages"
    )


def _demo_flag(command: ArgumentParser) -> None:
    command.add_argument("--demo", action="store_true", help="read the demo's state")


def _whole_number(text: str) -> int:
    if not (text.isascii() and text.isdigit() and len(text) <= _MOST_DIGITS):
        raise ArgumentTypeError(f"'{text[:20]}' is not a whole number of at most {_MOST_DIGITS} digits")
    return int(text)

"""Baselines A and B: bare QuickFIX clients. Usage: python -m benchmarks.baseline_fix A|B PORT FOLDER"""

import sys
from pathlib import Path
from typing import Any

import quickfix

from fxterm.venues.registry import DIALECTS

_READ = (269, 278, 270, 271, 282)  # what a book needs of each entry: side, id, price, size and LP


class Client(quickfix.Application):
    def ignore(self, *_: Any) -> None:
        pass

    onCreate = onLogon = onLogout = toAdmin = toApp = fromAdmin = ignore


class ReadsFields(Client):
    """A: each entry's fields through getGroup and getField."""

    group = quickfix.Group(268, 269)

    def fromApp(self, message: Any, session_id: Any) -> None:
        for number in range(1, message.groupCount(268) + 1):
            message.getGroup(number, self.group)
            for tag in _READ:
                self.group.getField(tag)


class OnlyText(Client):
    """B: the ceiling."""

    def fromApp(self, message: Any, session_id: Any) -> None:
        message.toString()


def dictionary_xml() -> str:
    """As lenient as QuickFIX allows: it names the groups that FXSpotStream's dialect reads, and demands nothing."""
    known = DIALECTS["fxspotstream"].dictionary.groups
    used = {"8", "9", "10", "35", "58"}

    def fields(*tags: str) -> str:
        used.update(tags)
        return "".join(f'<field name="F{tag}" required="N"/>' for tag in tags)

    messages = ""
    for kind in (*"012345A", *known):
        groups = known.get(kind, {})
        used.update(groups)
        body = "".join(f'<group name="F{tag}" required="N">{fields(*groups[tag])}</group>' for tag in groups)
        messages += f'<message name="M{kind}" msgtype="{kind}">{fields("58")}{body}</message>'
    declared = "".join(f'<field number="{tag}" name="F{tag}" type="STRING"/>' for tag in sorted(used))
    return (
        f'<fix major="4" minor="4"><header>{fields("8", "9", "35")}</header><trailer>{fields("10")}</trailer>'
        f"<messages>{messages}</messages><fields>{declared}</fields></fix>"
    )


def main(which: str, port: str, folder: str) -> None:
    dictionary, settings_file = Path(folder, "dictionary.xml"), Path(folder, "baseline.cfg")
    dictionary.write_text(dictionary_xml())
    settings_file.write_text(
        "[DEFAULT]\n[SESSION]\nConnectionType=initiator\nBeginString=FIX.4.4\nSenderCompID=STR\nTargetCompID=FSS\n"
        f"SocketConnectHost=127.0.0.1\nSocketConnectPort={port}\nHeartBtInt=30\nNonStopSession=Y\nResetOnLogon=Y\n"
        f"PersistMessages=N\nCheckLatency=N\nDataDictionary={dictionary}\nAllowUnknownMsgFields=Y\n"
        "ValidateUserDefinedFields=N\nValidateFieldsOutOfOrder=N\nValidateFieldsHaveValues=N\n"
    )
    client = ReadsFields() if which == "A" else OnlyText()
    initiator = quickfix.SocketInitiator(
        client, quickfix.MemoryStoreFactory(), quickfix.SessionSettings(str(settings_file))
    )
    initiator.block()  # on a Python thread, as fxterm runs it: callbacks cost much less there than after start()


if __name__ == "__main__":
    main(*sys.argv[1:])

"""A QuickFIX acceptor that validates with a stock dictionary, and trades just enough to be dealt with.

    python -m tests.fix.standard_venue FOLDER [BEGIN_STRING]

It prints its two ports, then each message that it has accepted. A line of input fills the order of that id.
QuickFIX's own listener binds every interface, so its sessions are fed from loopback sockets instead.
"""

import itertools
import re
import select
import socket
import sys
from pathlib import Path

import quickfix

COMP_ID = "STANDARD"
CLIENTS = ("PRICES", "ORDERS")
MESSAGE = re.compile(rb"8=FIX.*?\x0110=[0-9]{3}\x01", re.DOTALL)


class Venue(quickfix.Application):
    def __init__(self, version):
        super().__init__()
        self.version = version
        self.sockets = {}  # by the client's comp id
        self.orders = {}  # by the latest ClOrdID
        self.serial = itertools.count(1)

    def ignore(self, *_):
        pass

    onCreate = onLogon = onLogout = fromAdmin = ignore

    def toAdmin(self, message, session_id):
        if sock := self.sockets.get(session_id.getTargetCompID().getValue()):
            sock.sendall(message.toString().encode())

    toApp = toAdmin

    def fromApp(self, message, session_id):
        print(message.toString(), flush=True)
        fields = dict(item.split("=", 1) for item in message.toString().split("\x01")[:-1])
        match fields["35"]:
            case "V" if fields["263"] == "1":
                self.quote(fields, session_id.getTargetCompID().getValue())
            case "D":
                self.orders[fields["11"]] = fields | {"37": f"O{next(self.serial)}"}
                if fields["59"] == "3":
                    self.fill(fields["11"])
                else:
                    self.report(self.orders[fields["11"]], {"150": "0", "39": "0"})
            case "G":
                self.orders[fields["11"]] = self.orders.pop(fields["41"]) | fields
                self.report(self.orders[fields["11"]], {"150": "5", "39": "0", "41": fields["41"]})
            case "F" if fields["41"] in self.orders:
                self.report(self.orders.pop(fields["41"]) | fields, {"150": "4", "39": "4", "41": fields["41"]})
            case "H" if fields["11"] in self.orders:
                status = {"20": "3", "150": "0"} if self.version == "FIX.4.2" else {"150": "I"}
                self.report(self.orders[fields["11"]], {"39": "0", **status})
            case "AF" if not self.orders:
                self.session("ORDERS").send(compose("8", {"584": fields["584"], "911": "0", "150": "I", "39": "8"}))
            case "AN":
                self.session("ORDERS").send(compose("AO", {"710": fields["710"], "728": "2", "729": "0"}))
            case "q":
                for name in list(self.orders):
                    self.report(self.orders.pop(name), {"150": "4", "39": "4"})

    def session(self, client):
        return quickfix.Session.lookupSession(quickfix.SessionID(self.version, COMP_ID, client))

    def quote(self, request, client):
        message = compose("W", {"262": request["262"], "55": request["55"]})
        for side, price in (("0", "1.1"), ("1", "1.1001")):
            entry = quickfix.Group(268, 269)
            for tag, value in {269: side, 270: price, 271: "5000000", 278: f"E{side}"}.items():
                entry.setField(tag, value)
            message.addGroup(entry)
        self.session(client).send(message)

    def fill(self, name):
        order = self.orders.pop(name)
        price = order.get("44", "1.1")
        done = {"32": order["38"], "31": price, "14": order["38"], "6": price, "151": "0"}
        self.report(order, {"150": "2" if self.version == "FIX.4.2" else "F", "39": "2", **done})

    def report(self, order, changes):
        fields = {tag: order[tag] for tag in ("37", "11", "55", "54", "38", "40", "44", "60") if tag in order}
        fields |= {"17": f"X{next(self.serial)}", "14": "0", "6": "0", "151": order["38"]}
        self.session("ORDERS").send(compose("8", fields | changes))


def compose(msg_type, fields):
    message = quickfix.Message()
    message.getHeader().setField(35, msg_type)
    for tag, value in fields.items():
        message.setField(int(tag), value)
    return message


def settings(folder, version):
    """Tags from 5000 up, which the standard leaves to venues, are let through. All others are checked."""
    dictionary = Path(sys.prefix, "share", "quickfix", f"{version.replace('.', '')}.xml")
    path = Path(folder, "acceptor.cfg")
    path.write_text(
        f"[DEFAULT]\nConnectionType=acceptor\nBeginString={version}\nSenderCompID={COMP_ID}\nNonStopSession=Y\n"
        f"DataDictionary={dictionary}\nValidateUserDefinedFields=N\nCheckLatency=N\n"
        + "".join(f"[SESSION]\nTargetCompID={client}\n" for client in CLIENTS)
    )
    return quickfix.SessionSettings(str(path))


def serve(venue):
    listeners = {socket.create_server(("127.0.0.1", 0)): client for client in CLIENTS}
    print(*(listener.getsockname()[1] for listener in listeners), flush=True)
    pending = {}
    while True:
        clients = {sock: client for client, sock in venue.sockets.items()}
        ready = select.select([*clients, *listeners, sys.stdin], [], [])[0][0]
        if ready is sys.stdin:
            if not (name := sys.stdin.readline().strip()):
                return
            venue.fill(name)
            print("filled", flush=True)
        elif ready in listeners:
            venue.sockets[listeners[ready]] = ready.accept()[0]
            pending[listeners[ready]] = b""
        else:
            client = clients[ready]
            data = ready.recv(65536)
            pending[client] += data
            while message := MESSAGE.match(pending[client]):
                pending[client] = pending[client][message.end() :]
                venue.session(client).next(message[0].decode(), quickfix.UtcTimeStamp())
            if not data or not venue.session(client).isLoggedOn():
                venue.sockets.pop(client).close()
                venue.session(client).disconnect()


def main(folder, version="FIX.4.3"):
    venue = Venue(version)
    stores = quickfix.MemoryStoreFactory()
    options = settings(folder, version)
    acceptor = quickfix.SocketAcceptor(venue, stores, options)
    acceptor.thisown = False  # it is never started, and QuickFIX can crash when it is collected
    serve(venue)


if __name__ == "__main__":
    main(*sys.argv[1:])

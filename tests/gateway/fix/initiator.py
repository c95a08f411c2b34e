"""QuickFIX as a process: `python initiator.py SETTINGS`.

Each line in is a message, with `|` for SOH, which QuickFIX reads by the dictionary and writes in
its own order. Each line out is a message that has passed its checks, or a Reject that it sent.
"""

import os
import sys

import quickfix as fix


def show(message):
    print(str(message).replace("\x01", "|"), flush=True)


class Relay(fix.Application):
    def onCreate(self, session):
        self.session = session

    def onLogon(self, session):
        print("35=logged on|", flush=True)

    def onLogout(self, session):
        pass

    def toAdmin(self, message, session):
        if (kind := message.getHeader().getField(35)) == "A":
            message.setField(554, os.environ["PIXL_PASSWORD"])
        elif kind == "3":
            show(message)

    def fromAdmin(self, message, session):
        if message.getHeader().getField(35) == "3":
            show(message)

    def toApp(self, message, session):
        pass

    def fromApp(self, message, session):
        show(message)


relay, settings = Relay(), fix.SessionSettings(sys.argv[1])
dictionary = fix.DataDictionary(settings.get().getString("DataDictionary"))
store = fix.FileStoreFactory(settings)
initiator = fix.SocketInitiator(relay, store, settings)
initiator.start()
for line in sys.stdin:
    text = f"8=FIX.4.2|9=0|{line.strip()}|10=000|".replace("|", "\x01")
    fix.Session.sendToTarget(fix.Message(text, dictionary, False), relay.session)
os._exit(0)

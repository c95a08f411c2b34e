"""QuickFIX as a process: `python initiator.py SETTINGS`.

Each line in is a message, with `|` for SOH, which QuickFIX reads by the dictionary and writes in
its own order. Each line out is a message that has passed its checks, or a Reject that it sent.
With `bare` after the settings, its Logon asks for no heartbeats and has NextExpectedMsgSeqNum.
"""

import os
import sys
import time

import quickfix as fix


def show(message):
    print(str(message).replace("\x01", "|"), flush=True)


class Relay(fix.Application):
    last_shown = 0

    def settle(self):
        """QuickFIX counts a message only after handing it over. A reset must wait for that."""
        while fix.Session.lookupSession(self.session).getExpectedTargetNum() == self.last_shown:
            time.sleep(0.01)
        self.last_shown = 0

    def onCreate(self, session):
        self.session = session

    def onLogon(self, session):
        print("35=logged on|", flush=True)

    def onLogout(self, session):
        pass

    def toAdmin(self, message, session):
        if (kind := message.getHeader().getField(35)) == "A":
            message.setField(554, os.environ["PIXL_PASSWORD"])
            if "bare" in sys.argv:
                message.setField(108, "0")
                expected = fix.Session.lookupSession(session).getExpectedTargetNum()
                message.setField(789, str(expected))
        elif kind == "3":
            show(message)

    def fromAdmin(self, message, session):
        if message.getHeader().getField(35) == "3":
            show(message)

    def toApp(self, message, session):
        pass

    def fromApp(self, message, session):
        self.last_shown = int(message.getHeader().getField(34))
        show(message)


relay, settings = Relay(), fix.SessionSettings(sys.argv[1])
dictionary = fix.DataDictionary(settings.get().getString("DataDictionary"))
store = fix.FileStoreFactory(settings)
initiator = fix.SocketInitiator(relay, store, settings)
initiator.start()
for line in sys.stdin:
    relay.settle()
    text = f"8=FIX.4.2|9=0|{line.strip()}|10=000|".replace("|", "\x01")
    fix.Session.sendToTarget(fix.Message(text, dictionary, False), relay.session)
relay.settle()
os._exit(0)

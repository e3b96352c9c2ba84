"""The FIX session layer: one Initiator for each [venues.NAME.role] entry of the config.

An Initiator (initiator.py) dials, and its SessionRunner (session_runner.py) runs each TCP connection. QuickFIX
(engine.py, the only module that imports it) keeps the sequence numbers, and talks to the venue through our relay.

Outbound, a message goes from Initiator.send through SessionRunner.send and Engine.send to QuickFIX, and then through
the Relay to the venue's socket.

Inbound, bytes go from the Relay through the Intake to QuickFIX, and then through the SessionListener to the desk's
SessionHandler.
"""

"""The desk: all running state, from FIX sessions and books to orders, risk, positions and the journal.

A front end imports four modules. It holds an `api.DeskApi`, sends it `commands`, receives `events` and reads `views`.
The owner of the process starts and stops a `desk.Desk`. To see how the components fit together, read `wiring`.
"""

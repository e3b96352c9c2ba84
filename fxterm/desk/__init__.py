"""All live state: connections, books, orders, risk, positions and the journal.

A front end knows four modules. It holds a `door.Door`, sends it `commands`, hears `events`, and reads `views`.
`desk.Desk` puts the parts together, for whoever owns the process.
"""

"""The trader's screen. It reads the desk's views, and acts on the desk only by sending commands.

Start at app.py, which builds the rest. A key goes from terminal/ to a pane or the command line, and then to actions/,
which confirms the command and sends it.
"""

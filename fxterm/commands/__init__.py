"""The typed command line. The ticket and the dealing keys write commands too, so there is one path to an order."""

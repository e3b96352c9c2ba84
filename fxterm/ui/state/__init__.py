"""The state of one screen, which the panes, the key router and the actions share."""

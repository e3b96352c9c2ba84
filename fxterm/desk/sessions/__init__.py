"""The venues while they run: their sessions, securities and positions, and the ids that we send them."""

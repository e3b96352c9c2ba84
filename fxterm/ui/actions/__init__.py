"""What keys and typed commands do: the command runner, the confirmation, the screen verbs and the key bindings."""

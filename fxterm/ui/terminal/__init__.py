"""The bytes that go to the terminal, and those that come back."""

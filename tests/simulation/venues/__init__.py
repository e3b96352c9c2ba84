"""Small models of the four venues, each with just enough of its FIX dialect."""

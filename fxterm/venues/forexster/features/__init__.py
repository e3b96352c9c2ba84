"""What only Forexster has."""

"""The parts of the standard dialect that other dialects have no need of: above all, its profiles."""

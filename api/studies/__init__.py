"""A study, from the choice of runs to its stored results."""

"""A run from its preparation to its sealed folder."""

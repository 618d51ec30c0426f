"""Feature curves over a run: their trends, their cuts, and how near two sets of cuts are."""

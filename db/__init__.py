"""Where a lab keeps things: run folders, analyses, and the database that indexes them."""

"""How the built-in steps look and answer to the participant."""

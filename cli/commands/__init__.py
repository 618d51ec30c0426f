"""The commands. Every module here is loaded, and imports what is heavy inside its functions."""

"""Microstates: fitting maps, labelling samples, and what is counted from the labels."""

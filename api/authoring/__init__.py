"""Writing and checking specs, before any run."""

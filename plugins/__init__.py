"""The built-in analysis plugins. Each subpackage is an entry point of its own."""

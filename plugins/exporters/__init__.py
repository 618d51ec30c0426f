"""Exporters: runs as files for other tools."""

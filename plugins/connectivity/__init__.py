"""Connectivity and brain networks."""

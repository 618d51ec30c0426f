"""Microstates, workload, segmentation and sources."""

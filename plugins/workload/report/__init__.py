"""The workload section of a run's report."""

# Effort and fatigue every 5 s (Nguyen 2017). Runs live, and adds the workload section to reports.
version: 1
preprocess:
  - {plugin: bandpass, low: 1, high: 45}
windows: {length: 5.0}
features:
  - {plugin: transient_microstates}
  - {plugin: fatigue}

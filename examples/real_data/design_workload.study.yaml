# PhysioNet's eegmat, imported as the tasks rest and arithmetic. It has no problems or ratings.
version: 1
extends: design_workload
name: design_workload on eegmat
omit: problem*
runs: {task: [rest, arithmetic]}
windows: {length: 5}
factors:
  activity: {of: task, levels: {rest: rest, task: arithmetic}}

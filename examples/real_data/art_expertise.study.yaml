# PhysioNet's eegmat, imported as the tasks rest and arithmetic. It has no artists.
version: 1
extends: art_expertise
name: art_expertise on eegmat
omit: expertise*
runs: {task: [rest, arithmetic]}
windows: {length: 58}
factors:
  activity: {of: task, levels: {rest: rest, task: arithmetic}}

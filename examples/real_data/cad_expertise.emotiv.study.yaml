# An Emotiv headset on people who view pictures, imported as the tasks car and other.
version: 1
extends: cad_expertise
name: cad_expertise on emotiv
omit: expertise*
runs: {task: [car, other]}
windows: {length: 20, step: 1}
factors:
  state: &state {of: task, levels: {other: other, car: car}}
  activity: *state

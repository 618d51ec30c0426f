# The usual baseline for evoked responses, on muse-lsl's faces and houses.
version: 1
name: xdawn on muse_n170
runs: {task: n170}
pipeline:
  preprocess:
    - {plugin: bandpass, low: 1, high: 30}
  windows: {events: ["1", "2"], start: 0, stop: 0.8}
  features:
    - {plugin: waveform}
models:
  - {name: xdawn, target: event, hold_out: run, classifier: xdawn}

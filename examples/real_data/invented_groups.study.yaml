# Groups that mean nothing: eegmat's people, imported with --set group=odd or --set group=even.
version: 1
name: invented groups on eegmat
runs: {task: rest}
pipeline:
  preprocess:
    - {plugin: bandpass, low: 1, high: 45}
  windows: {length: 20, step: 1}
  features:
    - {plugin: bandpower, log: true}
models:
  - {name: invented, target: participant.group, classifier: knn, optimistic: shuffled_windows}

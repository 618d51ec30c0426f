# Power in the classic bands, once a second. Runs live.
version: 1
preprocess:
  - {plugin: bandpass, low: 1, high: 45}
windows: {length: 2.0, step: 1.0}
features:
  - {plugin: bandpower}

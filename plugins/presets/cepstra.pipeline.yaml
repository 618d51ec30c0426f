# The four cepstral summaries of each channel, every 58 s (Shourie 2016). Runs live.
version: 1
preprocess:
  - {plugin: bandpass, low: 0.3, high: 45, order: 6}
windows: {length: 58.0}
features:
  - {plugin: cepstrum}

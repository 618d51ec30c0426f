# EEG from the amplifier's own program, markers from another, and our events for LabRecorder.
version: 1
protocol: demo
source: {plugin: lsl, type: EEG}
markers:
  - {plugin: lsl, name: AutoCAD}
display: psychopy
triggers:
  - {plugin: lsl, name: eegrig}

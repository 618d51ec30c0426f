# A 10-20 cap on the first 19 inputs of a FreeEEG32, with a trigger box beside it.
version: 1
protocol: demo
source:
  plugin: brainflow
  board: freeeeg32
  serial_port: COM5
  channels: ten_twenty_19     # or a list, in the order in which the cap is wired
display: psychopy
triggers:
  - {plugin: serial, port: COM12, box: biosemi}

# PhysioNet's motor data: eegrig fetch eegmmidb --subjects 1-109
version: 1
extends: motor_networks
name: motor_networks on eegmmidb
runs: {task: [performed*, imagined*], sfreq: 160}   # a few people were recorded at 128 Hz

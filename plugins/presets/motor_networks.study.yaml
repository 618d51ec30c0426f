# For runs of the protocol motor_imagery, or those that `eegrig fetch eegmmidb` imports.
version: 1
name: motor_networks
description: >-
  Does closeness centrality in networks of ordinal patterns differ between performed and imagined
  movement? After Baravalle et al. (2019), who report 17 nodes at 8 to 10 Hz and 6 at 10 to 13 Hz
  from 109 people.
runs: {task: [motor_imagery*, performed*, imagined*]}
pipeline: motor_networks
windows: blocks
factors:
  mode: {of: block, levels: {performed: performed*, imagined: imagined*}}
models:
  - {name: mode_lda, target: mode, features: network/*, classifier: lda}
statistics:
  - plugin: paired_t
    name: closeness
    by: mode
    features: network/*
    normalize_distances: true
    family: prefix
  - {plugin: summary, name: alpha_closeness, by: mode, features: network/ordinal_js/alpha*}
  - {plugin: summary, name: distances, by: mode, features: ordinal_js/*}

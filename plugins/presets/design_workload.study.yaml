# For runs of the protocol design_sketch.
version: 1
name: design_workload
description: >-
  Do transient microstates (effort) and band ratios (fatigue) follow design work and its rated
  hardness? After Nguyen (2017). The rest is with eyes closed, so rest against task also differs in
  seeing and moving. Each run's own report has its segmentation and concentration.
runs: {task: design_sketch}
pipeline: workload
windows: {events: [eyes_closed, read, sketch, choose], length: 5}
factors:
  activity: {of: event, levels: {rest: eyes_closed, task: [read, sketch, choose]}}
models:
  - name: activity_lda
    target: activity
    features: [transient_microstates/*, fatigue/*/Fp1]
    classifier: {plugin: lda, balanced: true}
statistics:
  - {plugin: paired_t, name: effort, by: activity, features: transient_microstates/*}
  - {plugin: paired_t, name: fatigue, by: activity, features: fatigue/*}
  - {plugin: trends, name: trends, of: transient_microstates/all, features: fatigue/*/Fp1}
  - plugin: summary
    name: problem_workload
    by: problem
    features: [transient_microstates/*, fatigue/*/Fp1]
  - plugin: summary
    name: problem_ratings
    by: problem
    behaviour: [rating.sketch_hardness, rating.choice_hardness]
  - plugin: behaviour_correlation
    name: problem_hardness
    behaviour: rating.sketch_hardness
    where: {event: sketch}
    features: [transient_microstates/*, fatigue/*/Fp1]

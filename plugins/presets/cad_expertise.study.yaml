# For runs of the protocol cad, recorded with --set group=expert or --set group=novice.
version: 1
name: cad_expertise
description: >-
  Do the transfer entropy networks of experts and novices differ while they model in CAD? After
  Baig and Kavakli (2019), who report 95% from 8 people with windows shuffled into folds.
runs: {task: cad}
pipeline: cad_networks
windows: {events: [rest, drawing, manipulation], length: 20, step: 1}
factors:
  state: {of: event, levels: {rest: rest, drawing: drawing, manipulation: manipulation}}
  activity: {of: event, levels: {rest: rest, task: [drawing, manipulation]}}
models:
  - &expertise
    name: expertise_knn
    target: participant.group
    where: {activity: task}
    features: &graph
      - network/nte/density*
      - network/nte/node_motifs/*
      - network/nte/clustering/*
      - network/nte/path_length*
      - network/nte/outflow/*
    select: &forward {plugin: forward, n: 5, max_windows: 300}
    classifier: {plugin: knn, k: 3}
    curve: &counts [1, 2, 3, 4, 5, 7, 10]
    optimistic: [shuffled_windows, select_on_all]
  - {<<: *expertise, name: expertise_lda, classifier: lda, select: {<<: *forward, by: lda}}
  - {<<: *expertise, name: expertise_naive_bayes, classifier: naive_bayes}
  - {<<: *expertise, name: expertise_svm, classifier: svm}
  - {<<: *expertise, name: expertise_tree, classifier: tree}
  - name: activity_knn
    target: activity
    features: *graph
    select: *forward
    classifier: {plugin: knn, k: 3}
    curve: *counts
    optimistic: [shuffled_windows, select_on_all]
statistics:
  - {plugin: summary, name: expertise_networks, by: [participant.group, state], features: nte/*}
  - plugin: welch_t
    name: expertise_links
    by: participant.group
    where: {activity: task}
    features: nte/*
  - plugin: welch_t
    name: expertise_nodes
    by: participant.group
    where: {activity: task}
    features: [network/nte/clustering/*, network/nte/strength/*, network/nte/outflow/*]
  - plugin: summary
    name: networks
    by: state
    features: [nte/*, network/nte/clustering/*, network/nte/strength/*]
  - plugin: one_way_anova
    name: graph_measures
    by: state
    features:
      - network/nte/density*
      - network/nte/motifs*
      - network/nte/path_length*
      - network/nte/small_world*
  - {plugin: one_way_anova, name: flow, by: state, features: flow/*}

# For runs of the protocol painting, recorded with --set group=artist or --set group=nonartist.
version: 1
name: art_expertise
description: >-
  Do the cepstra of artists differ from those of others, as they look at paintings, imagine them
  and rest? After Shourie (2016), who reports 76.9%, 77.5% and 97.5% with features selected on all
  20 people.
runs: {task: painting}
pipeline: cepstra
windows: {events: [rest, look, imagine], length: 58}
factors:
  activity: {of: event, levels: {rest: rest, task: [look, imagine]}}
models:
  - &svm
    name: expertise_look_svm
    target: participant.group
    where: {event: look}
    select: davies_bouldin
    classifier: {plugin: svm, kernel: linear}
    optimistic: [shuffled_windows, select_on_all]
  - {<<: *svm, name: expertise_imagine_svm, where: {event: imagine}}
  - {<<: *svm, name: expertise_rest_svm, where: {event: rest}}
  - {<<: *svm, name: expertise_look_gas, classifier: neural_gas}
  - {<<: *svm, name: expertise_imagine_gas, where: {event: imagine}, classifier: neural_gas}
  - {<<: *svm, name: expertise_rest_gas, where: {event: rest}, classifier: neural_gas}
  - name: activity_svm
    target: activity
    select: davies_bouldin
    classifier: {plugin: svm, kernel: linear, balanced: true}
    optimistic: [shuffled_windows, select_on_all]
statistics:
  - &anova
    plugin: mixed_anova
    name: expertise_look
    where: {event: look}
    features: &summaries [cepstrum/energy/*, cepstrum/mean/*, cepstrum/sd/*]
    between: participant.group
    within: painting
    channels: &sites
      hemisphere:
        left: [Fp1, F3, F7, C3, T7, P3, P7, O1]
        right: [Fp2, F4, F8, C4, T8, P4, P8, O2]
      region:
        frontal: [Fp1, F3, F7, Fp2, F4, F8]
        central: [C3, T7, C4, T8]
        parietal: [P3, P7, P4, P8]
        occipital: [O1, O2]
    correction: bonferroni
  - {<<: *anova, name: expertise_imagine, where: {event: imagine}}
  - &index {plugin: separability, name: expertise_look_index, by: participant.group, where: {event: look}}
  - {<<: *index, name: expertise_imagine_index, where: {event: imagine}}
  - {<<: *index, name: expertise_rest_index, where: {event: rest}}
  - {plugin: summary, name: expertise_maps, by: [participant.group, event], features: *summaries}
  - plugin: mixed_anova
    name: activity
    features: *summaries
    within: activity
    channels: *sites
    correction: bonferroni

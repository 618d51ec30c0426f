# Modelling a table, after Baig and Kavakli (2019): an Emotiv's 14 channels at 128 Hz.
# Their participants used AutoCAD: set `external` to do likewise. The questionnaire is our own.
version: 1
name: cad
description: Model a table, then change its colours and materials.
parameters:
  external: {default: false, about: "Work in another program instead of the built-in modeller."}
  end_key: {default: f12, about: "Ends a phase in the other program."}
  end_marker: {about: "A marker from the source that also ends one."}
  tutorial_time: {default: 600, short: 20, about: "Most seconds of practice."}
  rest_time: {default: 120, short: 1, about: "Seconds of rest with the eyes open."}
  time_limit: {short: 30, about: "Most seconds for a phase; by default, no limit."}

before:
  - show: instructions
    title: Practice
    text: |
      You will build a simple object from boxes and cylinders. First, try the tools for as long as you need.

      Click a part to select it, and drag it to move it. Drag its square handles to resize it, and its arrow to lift it. Drag the background to look from another side.
    unless: "{external}"
  - show: cad
    task: Practice. Add a part, then move, resize, colour and delete it.
    duration: "{tutorial_time}"
    event: tutorial
    trigger: 10
    unless: "{external}"
  - show: instructions
    title: Practice
    text: The experimenter will show you the modelling program. Press {end_key} when you are ready to go on.
    when: "{external}"
  - {show: external, task: Practice, keys: ["{end_key}"], marker: "{end_marker}", duration: "{tutorial_time}", event: tutorial, trigger: 10, when: "{external}"}
  - show: instructions
    title: Rest
    text: Put your hands in your lap, relax, and look at the cross until it goes away.
  - {show: rest, eyes: open, duration: "{rest_time}", event: rest, trigger: 100}
blocks:
  - name: modelling
    conditions:
      - {phase: drawing, code: 1, tools: shape, start: empty, brief: "Build a table from three parts: a base, a pillar and a top."}
      - {phase: manipulation, code: 2, tools: appearance, start: previous, brief: "Give each part of your table a colour and a material."}
    trial:
      - {show: instructions, title: Your task, text: "{brief}\n\nClick Done when you have finished.", unless: "{external}"}
      - {show: cad, task: "{brief}", tools: "{tools}", start: "{start}", duration: "{time_limit}", event: "{phase}", trigger: "{code}", unless: "{external}"}
      - {show: instructions, title: Your task, text: "{brief}\n\nPress {end_key} when you have finished.", when: "{external}"}
      - {show: external, task: "{brief}", keys: ["{end_key}"], marker: "{end_marker}", duration: "{time_limit}", event: "{phase}", trigger: "{code}", when: "{external}"}
after:
  - show: questionnaire
    items:
      - {name: experience, question: "How often have you used a 3D modelling program?", options: [Never, A few times, Every month, Every week]}
      - {name: drawing_difficulty, question: "How hard was it to build the table?", labels: [Very easy, Very hard]}
      - {name: manipulation_difficulty, question: "How hard was it to change its appearance?", labels: [Very easy, Very hard]}
      - {name: tiredness, question: "How tired are you now?", labels: [Not at all, Very tired]}
      - {name: comments, question: "Is there anything else that you would like to tell us?", free_text: true}
  - {show: text, text: Thank you, duration: 1}

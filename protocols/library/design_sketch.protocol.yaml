# Design problems on a sketchpad, after Nguyen (2017): 63 channels at 500 Hz.
# The six problems are our own, meant to run from easy to hard; so is the length of the rests.
version: 1
name: design_sketch
description: Read, sketch, rate, choose between two designs and rate again, for six problems.
parameters:
  table: {default: design_sketch.conditions.csv, path: true, about: "A row for each problem."}
  problems: {short: 2, about: "Stop after this many problems."}
  rest_time: {default: 180, short: 1, about: "Seconds with the eyes closed, first and last."}
  time_limit: {short: 30, about: "Most seconds for a sketch; by default, no limit."}

before:
  - show: instructions
    title: Design problems
    text: |
      For each problem you will read a brief, sketch a solution, and then choose between two designs. Rough sketches are fine. Take the time that you need.

      First, a rest. Close your eyes as you press the key, and keep them closed until you hear a tone.
  - {show: rest, eyes: closed, duration: "{rest_time}", event: eyes_closed, trigger: 100}
  - {show: tone, text: Open your eyes}
blocks:
  - name: problems
    conditions: "{table}"
    max_trials: "{problems}"
    trial:
      - {show: instructions, title: "{title}", text: "{brief}", event: read, trigger: "1{problem}"}
      - {show: sketchpad, task: "{brief}", duration: "{time_limit}", event: sketch, trigger: "2{problem}", main: true}
      - {show: rating, name: sketch_hardness, question: "How hard was it to design that?", labels: [Very easy, Very hard], event: rate_sketch, trigger: "3{problem}"}
      - {show: choice, question: "{title}: which design is better?", options: ["{design_a}", "{design_b}"], event: choose, trigger: "4{problem}"}
      - {show: rating, name: choice_hardness, question: "How hard was it to choose?", labels: [Very easy, Very hard], event: rate_choice, trigger: "5{problem}"}
after:
  - show: instructions
    title: A last rest
    text: Close your eyes as you press the key, and keep them closed until you hear a tone.
  - {show: rest, eyes: closed, duration: "{rest_time}", event: eyes_closed, trigger: 100}
  - {show: tone, text: Open your eyes}
  - {show: text, text: Thank you, duration: 1}

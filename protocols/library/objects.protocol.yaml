# Object categories, after Tafreshi, Daliri and Ghodousi (2019): 19 channels at 500 Hz.
# Twelve blocks of 30 pictures, half of them of the category that the block's cue names.
version: 1
name: objects
description: Click if the picture belongs to the block's category.
parameters:
  pictures: {path: true, about: "Folder with a subfolder of 30 pictures for each category."}
  table: {default: objects.conditions.csv, path: true, about: "A row for each trial."}
  categories: {about: "Only the blocks of these categories."}
  block_order: {default: counterbalanced, about: "The paper's was fixed, which ties category to time."}
  blocks: {short: 2, about: "Stop after this many blocks."}
  trials: {short: 6, about: "Stop each block after this many pictures."}
  cue_time: {default: 1.0, about: "Seconds of the cue word."}
  cue_gap: {default: 0.9, about: "Seconds of black after it."}
  image_time: {default: 0.7, about: "Seconds of each picture."}
  response_time: {default: 0.8, about: "Seconds of black in which to click."}
  block_gap: {default: 5, short: 1, about: "Seconds of black between blocks."}
  break_time: {default: 180, short: 2, about: "Seconds of the break halfway."}
  key: {default: mouse_left, about: "The key that means 'belongs'."}
  image_event: {default: image, about: "The pictures' event label. It may hold a column."}

before:
  - show: instructions
    title: Does it belong?
    text: |
      Each round begins with a word that names a category. Pictures follow, one at a time.

      If a picture belongs to that category, wait until it has gone, then click the left mouse button. If it does not, do nothing.

      Keep still, and try to blink only while the screen is black.
order: "{block_order}"
max_blocks: "{blocks}"
between:
  - {show: blank, duration: "{block_gap}"}
halfway:
  - {show: break, duration: "{break_time}", event: break, trigger: 250}
blocks:
  - name: "{cue}"
    # cue: the block's category. category: the picture's. target: whether the two are the same.
    conditions: "{table}"
    where: {cue: "{categories}"}
    split_by: cue
    order: shuffled
    max_trials: "{trials}"
    before:
      - {show: text, text: "{word}", size: 0.1, duration: "{cue_time}", event: cue, trigger: 200}
      - {show: blank, duration: "{cue_gap}"}
    trial:
      - show: picture
        folder: "{pictures}"
        subfolder: "{category}"
        placeholder: "{category}"
        duration: "{image_time}"
        event: "{image_event}"
        trigger: "{code}"
      - {show: blank, duration: "{response_time}", keys: ["{key}"], correct: "{key}", when: "{target}"}
      - {show: blank, duration: "{response_time}", keys: ["{key}"], correct: none, unless: "{target}"}
after:
  - {show: text, text: Thank you, duration: 1}

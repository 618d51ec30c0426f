# A picture task with practice, a rating after each trial and a break.
# Try it:  eegrig preview examples/faces.protocol.yaml --param pictures=my/folder
version: 1
name: faces
parameters:
  pictures: {path: true, about: "Folder with the subfolders face and house."}
  repeats: {default: 20, short: 2, about: "Of each kind of picture in a block."}

before:
  - show: instructions
    title: Faces and houses
    text: |
      Press F for a face and J for a house, as quickly as you can.

      Then say how sure you were.
between:
  - {show: break}
blocks:
  - &block
    name: practice
    conditions:
      - {kind: face, key: f, code: 1}
      - {kind: house, key: j, code: 2}
    order: shuffled
    trial:
      - {show: fixation, duration: [0.8, 1.2]}
      - show: picture
        folder: "{pictures}"
        subfolder: "{kind}"
        placeholder: "{kind}"
        duration: 1.0
        event: "{kind}"
        trigger: "{code}"
        keys: [f, j]
        correct: "{key}"
      - {show: rating, name: confidence, question: "How sure were you?", scale: [1, 5], labels: [Guessed, Certain]}
  - {<<: *block, name: main, repeat: "{repeats}"}

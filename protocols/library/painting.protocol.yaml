# Looking at paintings and imagining them, after Shourie (2016): 19 channels at 128 Hz.
# Rest and a neutral text come before each task. The paper gives no time for the reading.
version: 1
name: painting
description: Look at four paintings, and imagine each one afterwards.
parameters:
  pictures: {path: true, about: "Folder with four paintings, shown in order of name."}
  table: {default: painting.conditions.csv, path: true, about: "A row for each painting."}
  paintings: {short: 2, about: "Stop after this many paintings."}
  painting_order: {default: fixed, about: "Or shuffled, or counterbalanced."}
  rest_time: {default: 60, short: 0.5, about: "Seconds of rest before each task."}
  read_time: {default: 30, short: 1, about: "Seconds of neutral text after the rest."}
  look_time: {default: 120, short: 2, about: "Seconds of looking."}
  imagine_time: {default: 120, short: 2, about: "Seconds of imagining."}

before:
  - show: instructions
    title: Looking and imagining
    text: |
      You will see some paintings. Look at each as you would in a gallery. A little later you will be asked to picture it in your mind.

      In between, rest with your eyes on the cross, and read the short texts. You will not be tested on them.
blocks:
  - name: paintings
    conditions: "{table}"
    order: "{painting_order}"
    max_trials: "{paintings}"
    trial:
      - {show: rest, duration: "{rest_time}", event: rest, trigger: 100}
      - {show: instructions, text: "{first_text}", duration: "{read_time}", event: read, trigger: 101}
      - show: picture
        folder: "{pictures}"
        pick: "{painting}"
        placeholder: painting
        size: 0.92
        duration: "{look_time}"
        event: look
        trigger: "{look_code}"
        main: true
      - {show: rest, duration: "{rest_time}", event: rest, trigger: 100}
      - {show: instructions, text: "{second_text}", duration: "{read_time}", event: read, trigger: 101}
      - show: instructions
        title: Imagine the painting
        text: Picture the painting that you saw last, as vividly as you can, until the cross appears. Keep your eyes open.
      - {show: blank, duration: "{imagine_time}", event: imagine, trigger: "{imagine_code}"}
after:
  - {show: fixation, duration: 1}
  - {show: text, text: Thank you, duration: 1}

# Performed and imagined movement, as in the BCI2000 recordings (Schalk et al. 2004) that
# Baravalle et al. (2019) analysed: 64 channels at 160 Hz. Two baselines, then four tasks, thrice.
version: 1
name: motor_imagery
description: Move, or imagine moving, the fists or feet as a target appears.
parameters:
  table: {default: motor_imagery.conditions.csv, path: true, about: "Two rows for each block."}
  modes: {about: "Only performed, or only imagined."}
  pairs: {about: "Only left_right, or only fists_feet."}
  blocks: {short: 4, about: "Stop after this many blocks."}
  repeats: {default: 8, short: 1, about: "Of each target in a block, before trials cuts it off."}
  trials: {default: 15, about: "Stop each block after this many targets."}
  baseline_time: {default: 60, short: 1, about: "Seconds with the eyes open, and closed."}
  target_time: {default: 4.1, short: 1, about: "Seconds of each target."}
  rest_time: {default: 4.1, short: 0.5, about: "Seconds of rest after it."}

before:
  - show: instructions
    title: Rest
    text: Sit still and relax, and look at the cross until it goes away.
  - {show: rest, eyes: open, duration: "{baseline_time}", event: eyes_open, trigger: 101}
  - show: instructions
    title: Rest with your eyes closed
    text: Close your eyes as you press the key, and keep them closed until you hear a tone.
  - {show: rest, eyes: closed, duration: "{baseline_time}", event: eyes_closed, trigger: 102}
  - {show: tone, text: Open your eyes}
max_blocks: "{blocks}"
blocks:
  - name: "{mode}_{pair}"
    conditions: "{table}"
    where: {mode: "{modes}", pair: "{pairs}"}
    split_by: round
    repeat: "{repeats}"
    order: shuffled
    max_trials: "{trials}"
    before:
      - {show: instructions, title: "{title}", text: "{instruction}\n\nRelax when the bar goes away. Keep your eyes on the cross."}
      - {show: fixation, duration: "{rest_time}"}
    trial:
      - {show: target, side: "{side}", duration: "{target_time}", event: "{mode}_{movement}", trigger: "{code}", main: true}
      - {show: rest, duration: "{rest_time}", event: rest, trigger: 100}
after:
  - {show: text, text: Thank you, duration: 1}

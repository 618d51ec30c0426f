# Half a minute of left and right cues, each answered with a key.
version: 1
name: demo
blocks:
  - name: main
    conditions:
      - {side: left, arrow: "←", key: f, code: 1}
      - {side: right, arrow: "→", key: j, code: 2}
    repeat: 6
    order: shuffled
    trial:
      - {show: fixation, duration: [0.6, 0.9]}
      - show: text
        text: "{arrow}"
        duration: 1.5
        event: "{side}"
        trigger: "{code}"
        keys: [f, j]
        correct: "{key}"

# An Emotiv headset. Start EMOTIV Launcher, and set EMOTIV_CLIENT_ID and EMOTIV_CLIENT_SECRET.
version: 1
protocol: demo
source:
  plugin: emotiv
  ca_file: rootCA.pem         # Emotiv's root certificate, copied beside this file
display: psychopy

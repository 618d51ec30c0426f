import support.lsl  # noqa: F401  (keeps LSL on this machine)

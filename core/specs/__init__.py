"""The four kinds of spec (protocol, session, pipeline, study), and how they are read."""

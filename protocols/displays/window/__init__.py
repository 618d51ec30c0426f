"""The open PsychoPy display. Its painter, inputs, loader and screen import only with a screen."""

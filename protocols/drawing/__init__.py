"""What views are made of, and what paints them: OpenGL in a window, or NumPy without one."""

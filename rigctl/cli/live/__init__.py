"""Running a test from the command line, on a real lab or a simulated one."""

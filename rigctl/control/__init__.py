"""One rig: its sequence, life count, interlocks and safe state."""

"""Instruments that answer the real wire bytes, from the state of a simulated rig."""

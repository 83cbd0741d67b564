"""The rig itself. Every model moves by a given step, in closed form, however long the step."""

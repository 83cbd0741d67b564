"""From accelerometer snapshots to the decision that a specimen has failed."""

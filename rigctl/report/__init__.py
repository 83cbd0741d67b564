"""What leaves the lab: the report to sign, its figures, and the exported tables."""

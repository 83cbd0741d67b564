"""Plan, lab and scenario files."""

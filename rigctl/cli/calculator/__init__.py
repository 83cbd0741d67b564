"""The sub-commands of `rigctl bearing`. They load on `rigctl --help`, so they import their formulas late."""

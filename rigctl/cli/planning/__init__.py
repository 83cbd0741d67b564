"""What `rigctl plan` and `rigctl decide` work out and print."""

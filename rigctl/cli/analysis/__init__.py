"""What `rigctl fit`, `compare` and `sn` share and print."""

"""The live page. It reads the database from a process of its own, so it cannot hold up a rig."""

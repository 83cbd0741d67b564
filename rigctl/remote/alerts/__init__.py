"""Messages to people: what is worth one, when it may go, and its delivery through Apprise."""

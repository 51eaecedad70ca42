"""The catalogues of messages in `exhibits/locale`: making them, reading them, and the names that they translate."""

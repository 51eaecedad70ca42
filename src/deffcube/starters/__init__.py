"""Projects to start from: the demo, and a first configuration for a download."""

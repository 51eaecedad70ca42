"""The local page on which a configuration is written by pointing and clicking. It computes nothing itself."""

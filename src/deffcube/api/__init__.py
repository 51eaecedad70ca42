"""The workflow's stages for a notebook or a script."""

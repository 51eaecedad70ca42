"""The recipe: a configuration resolved against the files, so that later stages guess nothing."""

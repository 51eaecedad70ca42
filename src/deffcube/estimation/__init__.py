"""From a sample and an analysis to a cube."""

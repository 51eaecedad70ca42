"""How a sample replicates. Pure numpy: a design knows no file and no statistic."""

"""One small module a statistic. Pure numpy: a statistic knows no file and never asks which design it has."""

"""From a sample and an analysis to a cube.

A *cell* is one variable in one group of one country. Cells are many and small, so they are computed together:

- A *stack* holds variables that are missing in the same rows, side by side in one array.
- A *batch* holds the cells of one or more stacks, which one call of the statistic computes.
- An *entry* is one row in one cell. A row that lies in two cells of a batch is two entries.
- A *layer* is a group under one plausible value, where the group's rows depend on those. Otherwise there is one layer.
- A *family* is the groups that differ only in the last `by` variable. Shares and tests of groups are within a family.
- A *result* is a group, or the difference between two.
"""

"""Charts as geometry, which templates/charts.html draws.

Places are percentages of the plot, so it stretches to any width while its text keeps its size.
They are the only floats here: every figure that is shown stays exact.
"""

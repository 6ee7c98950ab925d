"""Infers the outcomes of edges from costmaps and poses.

`view` evaluates one costmap, `evidence` filters the results over several, and `observer` decides
what to report. A road is an edge together with its twin in the other direction, if it has one.
"""

"""Tools for finished policies: verification, simulation, sweeps, replay and the report."""

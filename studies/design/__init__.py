"""Sweeps, optimisation, tolerances and fits, over the dotted inputs and result keys of any device."""

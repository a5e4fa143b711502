"""Constants that the SI fixes. SciPy has them too, but takes longer to import than a small case takes to solve."""

ZERO_CELSIUS = 273.15
GRAVITY = 9.80665
STEFAN_BOLTZMANN = 5.670374419e-8

"""Material laws and physics on named meshes. Everything is in SI units and kelvin."""

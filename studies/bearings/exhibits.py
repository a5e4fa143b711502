def Along(*a): pass

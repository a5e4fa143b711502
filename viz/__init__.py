"""Fields, curves and tables in; pictures, reports and VTK files out."""

"""The report: one HTML page of diagrams, each of which is also an SVG file."""

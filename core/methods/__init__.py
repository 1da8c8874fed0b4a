"""What is built on kriging: simulation, design, factors, zones, regression, indicators and support."""

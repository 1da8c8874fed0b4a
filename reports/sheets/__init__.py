"""Map sheets as QGIS print layouts. Layouts belong to the main thread."""

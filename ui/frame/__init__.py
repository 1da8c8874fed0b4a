"""What surrounds the pages: the choice of samples, the findings, the menus and the manual."""

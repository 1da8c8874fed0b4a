# Times gstat fitting and kriging each day in a loop, in memory. Prints the seconds.
suppressMessages({library(sp); library(gstat)})
arguments <- commandArgs(trailingOnly = TRUE)
readings <- read.csv(arguments[1])
grid <- as.numeric(arguments[2:6])  # left, bottom, cell size, columns, rows
cells <- SpatialPoints(expand.grid(
  x = grid[1] + (seq_len(grid[4]) - 0.5) * grid[3], y = grid[2] + (seq_len(grid[5]) - 0.5) * grid[3]
))
seconds <- system.time(for (day in split(readings, readings$date)) {
  coordinates(day) <- ~ x + y
  model <- suppressWarnings(fit.variogram(variogram(value ~ 1, day), vgm(NA, "Exp", NA, NA)))
  if (all(model$range >= 0)) krige(value ~ 1, day, cells, model, debug.level = 0)
})
cat(seconds[["elapsed"]], "\n")

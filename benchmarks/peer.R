# Times gstat on one workload, in memory. Prints the seconds and the mean of the result.
suppressMessages({library(sp); library(gstat)})
arguments <- commandArgs(trailingOnly = TRUE)
count <- as.integer(arguments[2])
samples <- as.data.frame(matrix(readBin(arguments[1], "double", 3 * count), ncol = 3, byrow = TRUE))
names(samples) <- c("x", "y", "z")
coordinates(samples) <- ~ x + y
if (arguments[3] == "variogram") {
  seconds <- system.time(result <- variogram(z ~ 1, samples, cutoff = 4500, width = 300)$gamma)
} else {
  axis <- (seq_len(1000) - 0.5) * 10
  cells <- SpatialPoints(expand.grid(x = axis, y = axis))
  model <- vgm(0.9, "Sph", 2000, 0.1)
  seconds <- system.time(result <- krige(z ~ 1, samples, cells, model, nmax = 32, debug.level = 0)$var1.var)
}
cat(seconds[["elapsed"]], format(mean(result), digits = 12), "\n")

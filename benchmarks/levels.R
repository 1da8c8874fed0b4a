# The job of levels.py in gstat, in memory. Prints the seconds.
suppressMessages(library(gstat))
samples <- read.csv(commandArgs(TRUE)[1])
centres <- seq(5, 1995, 10)
cells <- expand.grid(x = centres, y = centres, z = seq(4, 196, 8))
model <- vgm(0.9, "Sph", 600, 0.1, anis = c(0, 0, 0, 1, 0.1))
seconds <- system.time(krige(value ~ 1, ~ x + y + z, samples, cells, model, nmax = 32, debug.level = 0))
cat(seconds[["elapsed"]], "\n")

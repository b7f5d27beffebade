# Kriging from the nearest observations with gstat: a linear trend, and an exponential variogram with a nugget.
# Reads "lon,lat,value" rows from standard input, and answers in JSON for those whose value is empty.

if (!requireNamespace("gstat", quietly = TRUE)) quit(status = 3)

neighbors <- as.integer(commandArgs(trailingOnly = TRUE)[1])
rows <- read.csv(file("stdin"))
started <- proc.time()[["elapsed"]]
rows$x <- rows$lon * cos(mean(rows$lat) * pi / 180)
rows$y <- rows$lat
known <- rows[!is.na(rows$value), ]
wanted <- rows[is.na(rows$value), ]

trend <- lm(value ~ x + y, known)
known$residual <- residuals(trend)
# The empirical variogram visits every pair, so it takes a sample.
set.seed(1)
sampled <- known[sample(nrow(known), min(nrow(known), 20000)), ]
extent <- sqrt(diff(range(rows$x))^2 + diff(range(rows$y))^2)
empirical <- gstat::variogram(residual ~ 1, ~ x + y, data = sampled, cutoff = extent / 10, width = extent / 500)
variance <- var(known$residual)
model <- gstat::fit.variogram(empirical, gstat::vgm(variance, "Exp", extent / 50, variance / 10))
kriged <- gstat::krige(
  residual ~ 1, ~ x + y, data = known, newdata = wanted, model = model, nmax = neighbors, beta = 0, debug.level = 0
)

cat(sprintf(
  '{"versions": "gstat %s", "seconds": %f, "mean": [%s], "sd": [%s]}',
  packageVersion("gstat"),
  proc.time()[["elapsed"]] - started,
  paste(predict(trend, wanted) + kriged$var1.pred, collapse = ","),
  paste(sqrt(kriged$var1.var), collapse = ",")
))

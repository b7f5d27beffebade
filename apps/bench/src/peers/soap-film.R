# The soap-film smoother of Wood, Bravington and Hedley (2008), in mgcv.
# Reads "role,x,y,z" rows from standard input, where the role is "outline", "sample" or "wanted", and answers in JSON.

if (!requireNamespace("mgcv", quietly = TRUE)) quit(status = 3)
suppressMessages(library(mgcv))

rows <- read.csv(file("stdin"))
outline <- as.list(rows[rows$role == "outline", c("x", "y")])
samples <- rows[rows$role == "sample", ]
wanted <- rows[rows$role == "wanted", ]

# Four rows of knots along the arms, as in mgcv's own example of the horseshoe.
knots <- data.frame(x = rep(seq(-0.5, 3, by = 0.5), 4), y = rep(c(-0.6, -0.3, 0.3, 0.6), each = 8))
model <- gam(z ~ s(x, y, k = 30, bs = "so", xt = list(bnd = list(outline))), data = samples, knots = knots, method = "REML")
predicted <- predict(model, wanted)

cat(sprintf(
  '{"versions": "mgcv %s", "mean": [%s]}',
  packageVersion("mgcv"),
  paste(ifelse(is.na(predicted), "null", predicted), collapse = ",")
))

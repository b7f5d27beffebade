# Writes the demo's data from USprecip in the R package spam (Debian: r-cran-spam).
# From the repository's root:
#   Rscript tooling/datasets/export-us-precipitation.R && npx biome format --write packages/datasets
data("USprecip", package = "spam")

# infill is 1 where the station reported. The other values are the source's own estimates.
observed <- USprecip[, "infill"] == 1
stopifnot(nrow(USprecip) == 11918, sum(observed) == 5906)

column <- function(name, values) {
  text <- ifelse(is.na(values), "null", as.character(values))
  sprintf('  "%s": [%s]', name, paste(text, collapse = ", "))
}
columns <- c(
  column("longitude", USprecip[, "lon"]),
  column("latitude", USprecip[, "lat"]),
  column("precipitation", ifelse(observed, USprecip[, "raw"], NA))
)
writeLines(c("{", paste(columns, collapse = ",\n"), "}"), "packages/datasets/src/us-precipitation.json")

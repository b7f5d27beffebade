import { flag } from "./flag.js";

export const targetFlags = {
  target: flag("text", "COLUMN", "what to predict; empty cells are the unknowns"),
  covariates: flag("list", "A,B", "columns that enter the mean; those with text are categorical"),
  categorical: flag("list", "A,B", "covariates whose numbers are codes of categories"),
  censored: flag(
    "text",
    "COLUMN",
    "1 where the value is a limit that the true one lies under, as in a cell <0.5",
  ),
};

export const timeFlags = {
  time: flag("text", "COLUMN", "numbers or dates, at any spacing"),
  persistence: flag("number", "NUMBER", "the field's correlation over one unit of time, or one day"),
};

export const termFlags = {
  random: flag("list", "A,B", "columns of labels, each with a random effect"),
  randomSd: flag("number-or-text", "NUMBER", "the sd of those effects"),
  varying: flag("list", "A,B", "covariates whose coefficients change from place to place"),
  smooth: flag("list", "A,B", "covariates with a nonlinear effect"),
};

export const decisionFlags = {
  quantiles: flag("numbers", "P,Q", "add these quantiles of a new observation, such as 0.05,0.5"),
  exceed: flag("numbers", "A,B", "add the chance that a new observation is above each threshold"),
};

export const totalFlags = {
  totalBy: flag("text", "COLUMN", "write each group's total, with its interval, to totals.csv"),
  totalWeight: flag("text", "COLUMN", "each row's weight in its total, such as its area (default: 1)"),
};

export const tableFlags = {
  id: flag("text", "COLUMN", "row names, kept as text (default: the row's number)"),
  encoding: flag("text", "NAME", "of text files, such as windows-1252 (default: detected)"),
  separator: flag("text", "CHARACTER", "between cells (default: detected)"),
  decimal: flag("text", "MARK", "the decimal mark, . or , (default: detected)"),
  dateOrder: flag("text", "ORDER", "dmy, mdy or ymd, for dates such as 01/02/03 (default: detected)"),
  sheet: flag("text", "NAME", "of an xlsx workbook, or a layer of a GeoPackage"),
};

export const pointFlags = {
  coords: flag("list", "A,B,…", "Euclidean coordinates"),
  lonlat: flag("list", "LON,LAT", "longitude and latitude in degrees; lengths are then in km"),
  features: flag("list", "PATTERN", "many columns, such as 'px*', or a .npy file"),
  crs: flag("text", "CODE", "the coordinate system of --coords, such as EPSG:28992"),
};

export const boundaryFlags = {
  boundary: flag(
    "path",
    "FILE",
    "polygons; the field lives inside, and is correlated only along paths inside",
  ),
};

export const pairFlags = {
  edges: flag("path", "FILE", "two id columns and a weight; or Matrix Market, GAL, GWT, INLA .graph"),
  distances: flag("path", "FILE", "two id columns and a distance, or a square table"),
  weightColumn: flag("text", "COLUMN", "which column of that file holds the weight or the distance"),
};

export const graphFlags = {
  graph: flag("text", "KIND", "mesh, balanced, knn, epsilon, delaunay or recorded"),
  k: flag("number", "N", "neighbours in a knn or balanced graph"),
  radius: flag("number", "LENGTH", "of an epsilon graph"),
  kernel: flag("text", "NAME", "turns distances into weights; see the plugins command"),
  kernelOptions: flag("options", "NAME=VALUE", "an option of the kernel"),
  bandwidth: flag("number", "LENGTH", "of the gaussian kernel"),
  volume: flag("number", "NUMBER", "of the manifold, for the continuum kernel"),
  laplacian: flag("text", "NAME", "unnormalized, symmetric, random-walk, volume or a plugin"),
  laplacianOptions: flag("options", "NAME=VALUE", "an option of the Laplacian"),
  dimension: flag("number", "M", "of the space that the points sample"),
};

export const priorFlags = {
  smoothness: flag(
    "number-or-text",
    "NUMBER|infer",
    "the exponent s = ν + m/2, so 2 is Matérn ν = 1 in the plane; a number gives one isotropic field",
  ),
  tau: flag("number-or-text", "NUMBER|COLUMN", "the inverse squared length scale"),
  kappa: flag("number-or-text", "NUMBER|COLUMN", "the diffusivity (default: 1)"),
  amplitude: flag("number-or-text", "NUMBER", "multiplies the field"),
};

export const learningFlags = {
  rescale: flag("switch", "", "fix the amplitude by the paper's rescaling of the target"),
  tolerance: flag("number", "NUMBER", "of the approximation for a fractional smoothness (default: 0.001)"),
  nonstationary: flag(
    "text",
    "WHICH",
    "none, tau, kappa or amplitude: what is learned as a function of place",
  ),
  fieldModes: flag("number", "N", "eigenvectors in that field"),
  fieldSmoothness: flag("number", "NUMBER", "its smoothness"),
  fieldShift: flag("number", "NUMBER", "the shift of its eigenvalues"),
  fieldLocation: flag("number", "NUMBER", "its level, on the log scale"),
  fieldSpread: flag("number", "NUMBER", "the factor of its series"),
  fieldDeviation: flag("number", "NUMBER", "the prior sd of its logarithm, in place of that factor"),
};

export const rowFlags = {
  noise: flag("number-or-text", "NUMBER|COLUMN", "the noise's standard deviation"),
  exposure: flag(
    "text",
    "COLUMN",
    "expected counts or effort, for poisson, negative-binomial, gamma and tweedie",
  ),
  trials: flag("text", "COLUMN", "the number of trials, for binomial"),
};

export const likelihoodFlags = {
  likelihood: flag("text", "NAME", "see the plugins command (default: gaussian, or probit for text)"),
  likelihoodOptions: flag("options", "NAME=VALUE", "an option of the likelihood"),
  mean: flag("text", "KIND", "zero or constant (default: constant)"),
  transform: flag(
    "text",
    "NAME",
    "none, log or sqrt (default: chosen); predictions stay in the target's units",
  ),
};

export const inferenceFlags = {
  inference: flag("text", "METHOD", "map, inla or mcmc (default: map)"),
  solver: flag("text", "NAME", "auto, precision or observation (default: auto)"),
  sampler: flag("text", "NAME", "elliptical-slice (default), pcn, gibbs or a plugin"),
  samplerOptions: flag("options", "NAME=VALUE", "an option of the sampler"),
  iterations: flag("number", "N", "of each chain, after warm-up (default: until they have mixed)"),
  warmup: flag("number", "N", "steps that tune the sampler and are dropped"),
  chains: flag("number", "N", "independent chains (default: 4)"),
};

export const extraFlags = {
  draws: flag("number", "N", "write N joint draws of the field to draws.csv"),
  suggest: flag("number", "N", "list the N unknown rows most worth measuring next"),
};

export const splitFlags = {
  folds: flag("number", "K", "parts that are held out in turn (default: 5)"),
  holdout: flag("number", "FRACTION", "hold out this share of the observed rows, in place of folds"),
  repeats: flag("number", "N", "with new random splits each time (default: 1)"),
  group: flag("text", "COLUMN", "hold out whole groups, such as stations or boreholes"),
  blocks: flag("number", "LENGTH", "hold out whole squares of this side"),
  forecast: flag("number", "N", "hold out the last N times; --folds K then rolls back through K origins"),
};

export const samplingFlags = {
  draws: extraFlags.draws,
  method: flag("text", "NAME", "auto, cholesky, rational, chebyshev or karhunen-loeve"),
  modes: flag("number", "N", "truncate the Karhunen–Loève series"),
};

export const rasterFlags = {
  raster: flag("options", "NAME=FILE", "a covariate from a GeoTIFF; repeatable"),
};

export const mapFlags = {
  resolution: flag("number", "LENGTH", "the side of a cell, in the units of the coordinates"),
  extent: flag("numbers", "XMIN,YMIN,XMAX,YMAX", "the outer edges (default: around the sites)"),
  like: flag("path", "FILE.tif", "take the grid of this raster"),
  at: flag("text", "TIME", "the time to map (default: the last observed)"),
  value: flag("options", "NAME=VALUE", "a covariate that is the same in every cell; repeatable"),
};

export const spectrumFlags = {
  eigenvalues: flag("number", "N", "how many of the lowest to compute (default: about 20)"),
};

export const checkFlags = { check: flag("switch", "", "run each plugin's conformance check") };

export const queueFlags = {
  redis: flag("text", "URL", "the Redis server that hands jobs to workers"),
  queue: flag("text", "NAME", "keeps apart the users of one server"),
};

export const outputFlags = {
  out: flag("path", "DIR", "the folder for the results"),
  seed: flag("number", "N", "the same seed gives the same files (default: 0)"),
};

export const commonFlags = {
  config: flag("path", "FILE", "a JSON file of flags; the command line overrides it"),
  plugin: flag("modules", "MODULE", "load plugins from a file or a package"),
  threads: flag("number", "N", "for factorizations, folds and chains (default: one for each core)"),
  quiet: flag("switch", "", "print only warnings and errors"),
};

/** The flags that are settings of the model, under the same names. */
export const settingFlags = {
  ...graphFlags,
  ...priorFlags,
  ...learningFlags,
  ...likelihoodFlags,
  ...inferenceFlags,
  noise: rowFlags.noise,
  persistence: timeFlags.persistence,
  randomSd: termFlags.randomSd,
};

/** Positional on the command line, and named in a config file. */
export const operands = {
  fit: flag("path", "FIT_DIR", "the folder that fit wrote"),
  table: flag("path", "TABLE", "CSV, TSV, xlsx, JSON, Parquet, GeoJSON, Shapefile, GeoPackage or GeoTIFF"),
};

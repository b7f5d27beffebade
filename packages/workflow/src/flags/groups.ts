import { flag } from "./flag.js";

export const targetFlags = {
  target: flag("text", "COLUMN", "what to predict; empty cells are the unknowns"),
  covariates: flag("list", "A,B", "columns that enter the mean; those with text are categorical"),
  categorical: flag("list", "A,B", "covariates whose numbers are codes of categories"),
};

export const tableFlags = {
  id: flag("text", "COLUMN", "row names, kept as text (default: the row's number)"),
  encoding: flag("text", "NAME", "of text files, such as windows-1252 (default: detected)"),
  separator: flag("text", "CHARACTER", "between cells (default: detected)"),
  decimal: flag("text", "MARK", "the decimal mark, . or , (default: detected)"),
  sheet: flag("text", "NAME", "of an xlsx workbook"),
};

export const pointFlags = {
  coords: flag("list", "A,B,…", "Euclidean coordinates"),
  lonlat: flag("list", "LON,LAT", "longitude and latitude in degrees; lengths are then in km"),
  features: flag("list", "PATTERN", "many columns, such as 'px*', or a .npy file"),
};

export const pairFlags = {
  edges: flag("path", "FILE", "two id columns and a weight; or Matrix Market, GAL, GWT, INLA .graph"),
  distances: flag("path", "FILE", "two id columns and a distance, or a square table"),
  weightColumn: flag("text", "COLUMN", "which column of that file holds the weight or the distance"),
};

export const graphFlags = {
  graph: flag("text", "KIND", "knn, epsilon, delaunay or recorded"),
  k: flag("number", "N", "neighbours in a knn graph"),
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
  smoothness: flag("number-or-text", "NUMBER|infer", "the exponent s"),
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
  exposure: flag("text", "COLUMN", "expected counts, for poisson and negative-binomial"),
  trials: flag("text", "COLUMN", "the number of trials, for binomial"),
};

export const likelihoodFlags = {
  likelihood: flag("text", "NAME", "see the plugins command (default: gaussian, or probit for text)"),
  likelihoodOptions: flag("options", "NAME=VALUE", "an option of the likelihood"),
  mean: flag("text", "KIND", "zero or constant (default: constant)"),
  transform: flag("text", "NAME", "log or sqrt; predictions stay in the target's units"),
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
};

export const samplingFlags = {
  draws: extraFlags.draws,
  method: flag("text", "NAME", "auto, cholesky, rational, chebyshev or karhunen-loeve"),
  modes: flag("number", "N", "truncate the Karhunen–Loève series"),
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
};

/** Positional on the command line, and named in a config file. */
export const operands = {
  fit: flag("path", "FIT_DIR", "the folder that fit wrote"),
  table: flag("path", "TABLE", "CSV, TSV, xlsx, JSON, JSON Lines, Parquet or GeoJSON"),
};

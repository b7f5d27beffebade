/** The calling convention is private to @graph-matern/sparse-linalg, which pins this package's version. */
declare const addon: {
  /** The instruction sets that this processor runs, fastest first. */
  readonly paths: readonly string[];
};

export = addon;

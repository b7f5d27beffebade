/** The calling convention is private to @graph-matern/sparse-linalg, which pins this package's version. */
declare const addon: unknown;

export = addon;

/** The compiled module. Its exports are private to @graph-matern/sparse-linalg, which pins this package's version. */
export declare const binary: Uint8Array<ArrayBuffer>;

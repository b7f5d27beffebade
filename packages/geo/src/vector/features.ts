/** A GeoJSON geometry, in two dimensions. */
export type Shape =
  | { readonly type: string; readonly coordinates: readonly unknown[] }
  | { readonly type: "GeometryCollection"; readonly geometries: readonly Shape[] };

export type Position = [x: number, y: number];

export interface Feature {
  readonly type: "Feature";
  readonly geometry: Shape | null;
  /** Dates are ISO text, and so are integers that a double cannot hold. */
  readonly properties: Readonly<Record<string, string | number | boolean | null>>;
}

/** One layer of a vector file, as GeoJSON. */
export interface VectorLayer {
  readonly collection: {
    readonly type: "FeatureCollection";
    /** Present where the file states its system. */
    readonly crs?: { readonly type: "name"; readonly properties: { readonly name: string } };
    readonly features: readonly Feature[];
  };
  readonly warnings: readonly string[];
}

export interface VectorOptions {
  /** Of a file with several: its name, or its number from 1. */
  readonly layer?: string;
  /** Of a Shapefile's attributes, such as `windows-1251`. It overrides the `.cpg` file. */
  readonly encoding?: string;
}

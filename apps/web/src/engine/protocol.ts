// What passes between the page and its worker. All of it is plain data.
import type { FitOutcome, Picture } from "@graph-matern/workflow";
import type { Flags } from "@graph-matern/workflow/flags";

export type Surface = NonNullable<ReturnType<NonNullable<Picture["surfaceAt"]>>>;

/** The flags of `fit`, and the files that they name. */
export interface Job {
  readonly flags: Flags;
  readonly files: readonly File[];
}

/** As the libraries word it: a flag's name stands in backticks. */
export interface Failure {
  readonly message: string;
  readonly remedy?: string;
  /** The command line can do what the browser cannot. */
  readonly needsCommandLine?: boolean;
  /** For that command, when the page has no guesses of its own. */
  readonly guesses?: Flags;
}

export type Answer<Value> = { readonly value: Value } | { readonly failure: Failure };

export interface Preview {
  readonly rowCount: number;
  readonly columnNames: readonly string[];
  readonly firstRows: readonly (readonly string[])[];
  /** The file holds points or polygons of its own. */
  readonly hasGeometry: boolean;
  readonly guesses: Flags;
  readonly likelihoods: readonly string[];
  readonly warnings: readonly string[];
}

export interface Result
  extends Pick<FitOutcome, "ids" | "censored" | "predictions" | "headline" | "lines" | "warnings">,
    Pick<Picture, "layout" | "steps"> {
  readonly target: string;
  readonly observed: Float64Array;
  /** Coasts and borders around the rows, in their coordinates, each as x, y, x, y, … */
  readonly outlines: readonly Float64Array[];
  /** Whether the fit can predict between the rows, and so make a raster. */
  readonly hasSurface: boolean;
  /** By name, as the command line writes them. */
  readonly files: Readonly<Record<string, Blob>>;
}

export interface Status {
  readonly text: string;
  /** Of the whole run, from 0 to 1, if it is known. */
  readonly share?: number;
}

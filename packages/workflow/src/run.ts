import type { Executor, Registry, RunOptions } from "@graph-matern/core";
import type { Raster } from "@graph-matern/geo";
import type {
  Distances,
  Edges,
  FileContent,
  Matrix,
  PairOptions,
  ReadOptions,
  Table,
} from "@graph-matern/io/portable";
import type { Flags } from "./flags/names.js";

/** Open the files that flags name: from a disk, or from what was dropped on a page. */
export interface Readers {
  table(path: string, options: ReadOptions): Promise<Table>;
  raster(path: string): Promise<Raster>;
  edges(path: string, table: Table, options: PairOptions): Promise<Edges>;
  distances(path: string, table: Table, options: PairOptions): Promise<Distances>;
  features(path: string, table: Table): Promise<Matrix>;
}

/** One run of one command. */
export interface Run extends RunOptions {
  readonly flags: Flags;
  readonly registry: Registry;
  readonly readers: Readers;
  /** For so many folds or chains. Without one, the calling thread does the work. */
  executorFor?(flags: Flags, jobCount: number): Executor | undefined;
}

export type Files = Readonly<Record<string, FileContent>>;

export const FIT_FILE = "model.gmfit";

/** What a command found. Nothing has been written or printed yet. */
export interface Outcome {
  readonly summary: Readonly<Record<string, unknown>>;
  /** They write a flag's name in backticks; see `withFlagNames`. */
  readonly warnings: readonly string[];
  readonly files: Files;
  /** For people: a headline, then labelled lines. */
  readonly headline: string;
  readonly lines: readonly (readonly [label: string, text: string | undefined])[];
}

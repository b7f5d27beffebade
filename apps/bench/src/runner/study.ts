import type { PluginKind, Registry, RunOptions } from "@graph-matern/core";
import type { Executor, Tasks } from "@graph-matern/jobs";
import type { PlotOptions } from "@observablehq/plot";

/** A number is shown with four significant digits. Format it yourself for anything else. */
export type Cell = string | number;

export interface Table {
  readonly title: string;
  readonly columns: readonly string[];
  readonly rows: readonly (readonly Cell[])[];
}

export interface Figure {
  /** Of the SVG file, without its extension. */
  readonly name: string;
  readonly caption: string;
  /** For Observable Plot. The runner adds the document, and draws a legend for `color.domain` with `color.range`. */
  readonly plot: PlotOptions;
}

export interface StudyResult {
  /** Every measured number at full precision, for the JSON file. */
  readonly data: unknown;
  readonly tables: readonly Table[];
  readonly figures?: readonly Figure[];
  /** The method, and whatever a reader must know to judge the tables. */
  readonly notes?: readonly string[];
}

/** Plugins named on the command line, to be used in place of the study's own choices. */
export type Substitutes = Readonly<Partial<Record<PluginKind, string>>>;

export interface StudyContext {
  /** A small form that takes a few seconds. */
  readonly quick: boolean;
  readonly seed: number;
  readonly threads: number;
  readonly registry: Registry;
  readonly substitutes: Substitutes;
  /** Numbers of rows, ascending, in place of the study's own. */
  readonly sizes?: readonly number[];
  /** Runs the tasks that the studies declare: on threads, or through Redis. */
  readonly executor: Executor;
  readonly run: RunOptions;
  /** The folder of a data set that is not shipped. If it is missing, the study is skipped or refused. */
  dataFolder(dataset: ExternalData): string;
}

export interface ExternalData {
  /** `--data` may name this folder or the one that holds it. */
  readonly folder: string;
  readonly files: readonly string[];
  /** Where to get it, as a sentence. */
  readonly source: string;
  /** Where to look when `--data` does not have it. */
  readonly fallback?: () => string | undefined;
}

export interface Study {
  readonly name: string;
  readonly title: string;
  /** The kinds of plugin that the study takes from `substitutes`. */
  readonly substitutable?: readonly PluginKind[];
  /** Whether the study takes `sizes`. */
  readonly sizable?: boolean;
  /** Functions for the executor, by names that begin with the study's. Inputs and results are data. */
  tasks?(registry: Registry): Tasks;
  run(context: StudyContext): StudyResult | Promise<StudyResult>;
}

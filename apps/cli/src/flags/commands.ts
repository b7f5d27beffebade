import { type Flag, type FlagName, type Flags, flagGroups as groups } from "@graph-matern/workflow/flags";

export interface CommandSpec {
  readonly name: string;
  readonly summary: string;
  readonly operands: readonly (keyof typeof groups.operands)[];
  readonly required: readonly FlagName[];
  readonly defaults?: Flags;
  /** By their heading in the help. */
  readonly groups: Readonly<Record<string, Readonly<Record<string, Flag>>>>;
  readonly examples: readonly string[];
}

const sites = {
  "Where the rows lie (give one, or --edges with --features):": {
    ...groups.pointFlags,
    ...groups.boundaryFlags,
    ...groups.pairFlags,
  },
};
const graph = { "Graph (chosen when left out):": groups.graphFlags };
const terms = { "Time and other terms:": { ...groups.timeFlags, ...groups.termFlags } };
const answers = { ...groups.decisionFlags, ...groups.totalFlags };
const reading = { "Reading:": groups.tableFlags };
const model = {
  ...sites,
  "Observations:": { ...groups.likelihoodFlags, ...groups.rowFlags },
  ...terms,
  ...graph,
  "Prior (learned when left out):": { ...groups.priorFlags, ...groups.learningFlags },
  "Inference:": groups.inferenceFlags,
  ...reading,
  "Running:": { ...groups.commonFlags, ...groups.queueFlags },
};
const running = { "Running:": groups.commonFlags };

export const commands: readonly CommandSpec[] = [
  {
    name: "fit",
    summary: "predict every row of a table; empty targets are the unknowns",
    operands: ["table"],
    required: ["target", "out"],
    groups: {
      "Options:": {
        ...groups.targetFlags,
        ...groups.rasterFlags,
        ...groups.outputFlags,
        ...answers,
        ...groups.extraFlags,
      },
      ...model,
    },
    examples: [
      "fit stations.csv --lonlat lon,lat --target rain --out results",
      "fit ozone.csv --lonlat lon,lat --time date --target ppb --exceed 70 --out results",
      "fit areas.csv --id area --edges borders.gal --target cases --likelihood poisson --exposure expected --out results",
    ],
  },
  {
    name: "cv",
    summary: "score a model on rows that it has not seen",
    operands: ["table"],
    required: ["target", "out"],
    groups: {
      "Options:": {
        ...groups.targetFlags,
        ...groups.rasterFlags,
        ...groups.outputFlags,
        ...groups.splitFlags,
      },
      ...model,
    },
    examples: ["cv stations.csv --lonlat lon,lat --target rain --holdout 0.1 --repeats 20 --out scores"],
  },
  {
    name: "predict",
    summary: "predict new points from a saved fit",
    operands: ["fit", "table"],
    required: ["out"],
    groups: {
      "Options:": { ...groups.outputFlags, ...answers },
      "Columns (default: those of the fit):": {
        ...groups.pointFlags,
        time: groups.timeFlags.time,
        ...groups.rasterFlags,
        ...groups.rowFlags,
      },
      ...reading,
      ...running,
    },
    examples: ["predict results grid.csv --out predicted"],
  },
  {
    name: "map",
    summary: "write a GeoTIFF from a saved fit",
    operands: ["fit"],
    required: ["out"],
    groups: {
      "Options:": {
        ...groups.outputFlags,
        ...groups.decisionFlags,
        draws: { ...groups.extraFlags.draws, help: "add N conditional simulations as bands" },
      },
      "Cells (chosen when left out):": {
        ...groups.mapFlags,
        ...groups.rasterFlags,
        crs: { ...groups.pointFlags.crs, help: "the map's coordinate system (default: the fit's)" },
        boundary: { ...groups.boundaryFlags.boundary, help: "leave the cells outside these polygons empty" },
      },
      ...running,
    },
    examples: [
      "map results --out map",
      "map results --like dem.tif --raster height=dem.tif --exceed 50 --out map",
    ],
  },
  {
    name: "sample",
    summary: "draw fields from the prior",
    operands: ["table"],
    required: ["draws", "out"],
    groups: {
      "Options:": { ...groups.samplingFlags, ...groups.outputFlags },
      ...sites,
      ...terms,
      ...graph,
      "Prior (typical values when left out):": groups.priorFlags,
      ...reading,
      ...running,
    },
    examples: ["sample points.csv --coords x,y --smoothness 1.5 --draws 10 --out draws"],
  },
  {
    name: "graph",
    summary: "describe and export the graph",
    operands: ["table"],
    required: ["out"],
    groups: {
      "Options:": { ...groups.outputFlags, ...groups.spectrumFlags },
      ...sites,
      ...graph,
      ...reading,
      ...running,
    },
    examples: ["graph images.csv --features 'px*' --k 10 --out graph"],
  },
  {
    name: "demo",
    summary: "fill the gaps in the US precipitation of April 1948",
    operands: [],
    required: [],
    defaults: { out: "graph-matern-demo" },
    groups: { "Options:": { ...groups.outputFlags, ...groups.commonFlags } },
    examples: ["demo --out demo"],
  },
  {
    name: "plugins",
    summary: "list the kernels, Laplacians, likelihoods and samplers",
    operands: [],
    required: [],
    groups: {
      "Options:": {
        ...groups.checkFlags,
        plugin: groups.commonFlags.plugin,
        config: groups.commonFlags.config,
      },
    },
    examples: ["plugins --plugin ./my-plugin.mjs --check"],
  },
  {
    name: "worker",
    summary: "run folds and chains for other machines, through Redis",
    operands: [],
    required: ["redis"],
    groups: { "Options:": { ...groups.queueFlags, ...groups.commonFlags } },
    examples: ["worker --redis redis://localhost:6379"],
  },
];

export const flagsOf = (command: CommandSpec): Record<string, Flag> =>
  Object.assign({}, ...Object.values(command.groups));

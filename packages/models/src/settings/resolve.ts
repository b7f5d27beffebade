import { InputError } from "@graph-matern/core";
import { checkDataset } from "../data/check.js";
import type { Dataset, Sites } from "../data/dataset.js";
import { graphKinds, namedGraphs } from "../domain/graph-kinds.js";
import { typicalRadius } from "../domain/radius.js";
import type { PluginChoice } from "../structure/structure.js";
import { checkSettings } from "./schema.js";
import type { Settings } from "./settings.js";

type Name = keyof Settings;

const kernelSettings: Name[] = ["bandwidth", "volume", "kernel", "kernelOptions"];
export const graphSettings: Name[] = [
  "graph",
  "k",
  "radius",
  ...kernelSettings,
  "laplacian",
  "laplacianOptions",
  "dimension",
];
const fieldSettings: Name[] = [
  "fieldModes",
  "fieldShift",
  "fieldSmoothness",
  "fieldLocation",
  "fieldSpread",
  "fieldDeviation",
];
const chainSettings: Name[] = ["sampler", "samplerOptions", "iterations", "warmup", "chains"];

/** Throws if any of the named settings is given. */
export function refuseSettings(settings: Settings, names: readonly Name[], where: string, remedy = ""): void {
  const name = names.find((key) => settings[key] !== undefined);
  if (name === undefined) return;
  throw new InputError("setting-without-effect", `\`${name}\` has no effect ${where}.`, {
    remedy: `Leave it out${remedy && `, or ${remedy}`}.`,
  });
}

export function refuseOtherSettings(settings: Settings, allowed: readonly Name[], where: string): void {
  const others = (Object.keys(settings) as Name[]).filter((name) => !allowed.includes(name));
  refuseSettings(settings, others, where);
}

/** A setting that belongs to one graph, kernel or method of inference selects it. */
function withImplications(settings: Settings): Settings {
  const given = (...names: Name[]): boolean => names.some((name) => settings[name] !== undefined);
  return {
    ...settings,
    graph: settings.graph ?? (given("k") ? "knn" : given("radius") ? "epsilon" : undefined),
    kernel: settings.kernel ?? (given("bandwidth") ? "gaussian" : given("volume") ? "continuum" : undefined),
    inference: settings.inference ?? (given("sampler") ? "mcmc" : undefined),
    rescale: settings.rescale || undefined,
  };
}

function checkGraph(sites: Sites, settings: Settings): void {
  if (sites.kind === "edges") {
    refuseSettings(settings, ["k", "radius", ...kernelSettings, "graph"], "with `edges`");
    return;
  }
  const { graph } = settings;
  if (!graph) return;
  const kind = graphKinds[graph];
  if (!kind.accepts(sites)) {
    const suitable = namedGraphs.filter((name) => graphKinds[name].accepts(sites));
    throw new InputError("unsuitable-graph", `\`graph\` ${graph} needs ${kind.needs}.`, {
      remedy: `For these data choose one of ${suitable.join(", ")}.`,
    });
  }
  if (graph !== "knn" && graph !== "balanced")
    refuseSettings(settings, ["k"], `on a ${graph} graph`, "set `graph` to knn");
  if (graph !== "epsilon")
    refuseSettings(settings, ["radius"], `on a ${graph} graph`, "set `graph` to epsilon");

  if (!kind.takesKernel) {
    refuseSettings(settings, kernelSettings, `on a ${graph} graph, which has weights of its own`);
  }
}

/** Only a mesh can follow a boundary. */
function requireMesh(dataset: Dataset, settings: Settings): void {
  const { graph = "mesh", kernel, laplacian = "volume" } = settings;
  const perRow = (["tau", "kappa"] as const).find((name) => dataset[name]);
  const clash =
    (graph !== "mesh" && "graph") ||
    (kernel && "kernel") ||
    (laplacian !== "volume" && "laplacian") ||
    perRow;
  if (!clash) return;
  throw new InputError(
    "conflicting-settings",
    `\`boundary\` needs a mesh, which this \`${clash}\` rules out.`,
    {
      remedy: "Leave one of them out.",
    },
  );
}

function checkPrior(dataset: Dataset, settings: Settings): void {
  const { nonstationary = "none" } = settings;
  for (const name of ["tau", "kappa", "amplitude"] as const) {
    const perRow = name !== "amplitude" && dataset[name];
    if (perRow && settings.graph === "mesh") {
      const message = `\`${name}\` is given for each row, but a mesh has nodes that are not rows.`;
      throw new InputError("conflicting-settings", message, { remedy: "Set `graph` to delaunay." });
    }
    if (perRow) refuseSettings(settings, [name], "when it is given for each row");
    if (nonstationary !== name || !(perRow || settings[name])) continue;
    throw new InputError(
      "conflicting-settings",
      `\`${name}\` is given, but \`nonstationary\` asks to learn it as a field.`,
      { remedy: "Leave one of them out. `fieldLocation` fixes the field's level." },
    );
  }
  if (nonstationary === "none") {
    refuseSettings(
      settings,
      fieldSettings,
      "without a length-scale field",
      "set `nonstationary` to tau or kappa",
    );
  }
  if (settings.fieldSpread !== undefined)
    refuseSettings(settings, ["fieldDeviation"], "beside `fieldSpread`");
  if (settings.rescale) refuseSettings(settings, ["amplitude"], "with `rescale`");
  if (nonstationary === "amplitude") refuseSettings(settings, ["rescale"], "on an amplitude that is learned");
  if (Number.isInteger(settings.smoothness ?? 2))
    refuseSettings(settings, ["tolerance"], "on a whole smoothness");
}

/** The kernel that the settings name, or else `fallback`, with the options that they give it. */
export function kernelChoice(settings: Settings, fallback: string): PluginChoice {
  const { kernel: name = fallback, bandwidth, volume } = settings;
  const options = { ...settings.kernelOptions, ...(bandwidth && { bandwidth }), ...(volume && { volume }) };
  return Object.keys(options).length > 0 ? { name, options } : { name };
}

/** Checks the settings against each other and the data, and fills in those that the others imply. */
export function resolveSettings(dataset: Dataset, given: Settings): Settings {
  checkDataset(dataset);
  checkSettings(given);
  const settings = withImplications(given);
  checkGraph(dataset.sites, settings);
  if (dataset.boundary) requireMesh(dataset, settings);
  checkPrior(dataset, settings);
  if (!dataset.time) refuseSettings(settings, ["persistence"], "without `time`");
  if (!dataset.random?.length) refuseSettings(settings, ["randomSd"], "without `random`");
  if (settings.inference !== "mcmc") {
    refuseSettings(settings, chainSettings, "without MCMC", "set `inference` to mcmc");
  }
  for (const kind of ["kernel", "laplacian", "likelihood", "sampler"] as const) {
    if (settings[kind] === undefined) refuseSettings(settings, [`${kind}Options`], `without \`${kind}\``);
  }
  const lacksRadius = settings.graph === "epsilon" && settings.radius === undefined;
  return lacksRadius ? { ...settings, radius: typicalRadius(dataset) } : settings;
}

import { InputError, type Registry } from "@graph-matern/core";
import {
  bindLikelihood,
  isJoint,
  type Likelihood,
  ObservationError,
  type ResponseData,
  withParameters,
} from "@graph-matern/likelihoods";
import * as v from "valibot";
import type { Column, Dataset } from "../data/dataset.js";
import { RowError, requireTarget } from "../data/dataset.js";
import { names } from "../data/schemas.js";
import { refuseSettings } from "../settings/resolve.js";
import type { Settings } from "../settings/settings.js";
import type { ScaleStructure } from "../structure/scale.js";
import type { PluginChoice } from "../structure/structure.js";
import { withoutCopies } from "./copies.js";
import { onScale, POWERS, type Scale, scaleOf, type TransformName } from "./scale.js";
import { separationOf } from "./separation.js";
import { tieWarnings } from "./ties.js";

/** How the target is modelled, as plain data. */
export interface Response {
  readonly kind: "number" | "count" | "class";
  readonly likelihood: PluginChoice;
  /** The observed classes, in sort order. */
  readonly labels?: readonly string[];
  /** Where `scale` is one of these two. If that has a `pivot`, it was chosen, and `mean` and `sd` keep the target's units. */
  readonly transform?: TransformName;
  readonly scale?: Scale;
}

export const responseSchema = v.object({
  kind: v.picklist(["number", "count", "class"]),
  likelihood: v.object({ name: v.string() }),
  labels: v.optional(names),
  transform: v.optional(v.picklist(["log", "sqrt"])),
  scale: v.optional(
    v.object({
      name: v.string(),
      power: v.number(),
      pivot: v.optional(v.number()),
      hasExactZeros: v.optional(v.boolean()),
    }),
  ),
});

export interface BuiltResponse {
  readonly response: Response;
  readonly likelihood: Likelihood;
  readonly data: ResponseData;
  readonly warnings: readonly string[];
}

const MOST_CLASSES = 200;

export function hasManyClasses(response: Response): response is Response & { labels: readonly string[] } {
  return response.labels !== undefined && response.labels.length > 2;
}

/** The text of a value's class. Numbers are their own labels. */
export const labelOf = ({ labels }: Column, value: number): string => labels?.[value] ?? String(value);

/** Only observed classes count, so that a held-out label cannot shape the model. */
function observedClasses(target: Column): { labels: string[]; values: Float64Array } {
  const seen = [...new Set(target.values)].filter((value) => !Number.isNaN(value)).sort((a, b) => a - b);
  const labels = seen.map((value) => labelOf(target, value));
  if (labels.length < 2) {
    throw new InputError(
      "one-class",
      `Every observed row of "${target.name}" has the one class "${labels[0]}".`,
      {
        remedy: "Label at least one row of another class.",
      },
    );
  }
  if (labels.length > MOST_CLASSES) {
    const message = `"${target.name}" has ${labels.length} classes, and at most ${MOST_CLASSES} can be fitted.`;
    throw new InputError("too-many-classes", message, {
      remedy: "Check that the target is a column of labels.",
    });
  }
  const index = new Map(seen.map((value, i) => [value, i]));
  return { labels, values: target.values.map((value) => index.get(value) ?? Number.NaN) };
}

/** The names of the likelihood's parameters. Binding it checks every row. */
export function checkRows(likelihood: Likelihood, data: ResponseData, target: string): string[] {
  try {
    return bindLikelihood(likelihood, data).parameters.map(({ name }) => name);
  } catch (error) {
    if (!(error instanceof ObservationError)) throw error;
    const column = error.column === "values" ? target : error.column;
    throw new RowError({ column, row: error.row }, error.reason, error.remedy ?? "");
  }
}

/** The likelihood that the settings name, if it suits the target and the other settings. */
function createLikelihood(
  target: Column,
  choice: PluginChoice,
  settings: Settings,
  registry: Registry,
): Likelihood {
  const { name, options } = choice;
  const created = registry.create<Likelihood>("likelihood", name, options);
  const takes = isJoint(created) ? "real" : created.response;
  if (target.labels && takes !== "binary") {
    const message = `The ${name} likelihood needs numbers, but "${target.name}" has labels.`;
    throw new InputError("unsuitable-likelihood", message, {
      remedy: "Use the probit or the logit likelihood.",
    });
  }
  if (takes !== "real") refuseSettings(settings, ["rescale"], `with the ${name} likelihood`);
  if (isJoint(created) && settings.inference !== "mcmc") {
    const message = `The ${name} likelihood is joint, so only a sampler can use it.`;
    throw new InputError("joint-likelihood", message, { remedy: "Set `inference` to mcmc." });
  }
  if (options?.noise !== undefined) refuseSettings(settings, ["noise"], "beside the likelihood's own option");
  return settings.noise ? withParameters(created, { noise: settings.noise }) : created;
}

/** `chosen` is the scale of the structure, if it has one. */
export function buildResponse(
  dataset: Dataset,
  settings: Settings,
  registry: Registry,
  chosen?: ScaleStructure,
): BuiltResponse {
  const target = requireTarget(dataset);
  const name = settings.likelihood ?? (target.labels ? "probit" : "gaussian");
  const choice = { name, options: settings.likelihoodOptions };
  const plain = createLikelihood(target, choice, settings, registry);
  // The clash of a transform with the likelihood comes before any with the values.
  if (settings.transform && settings.transform !== "none")
    onScale(plain, { power: POWERS[settings.transform] });
  const scale = scaleOf(target, settings, chosen);
  const likelihood = onScale(plain, scale);
  const takes = isJoint(likelihood) ? "real" : likelihood.response;

  const classes = takes === "binary" ? observedClasses(target) : undefined;
  const { exposure, trials, noise, censored, covariates = [] } = dataset;
  const data = { values: classes?.values ?? target.values, exposure, trials, noise, censored };
  const checked = classes ? { ...data, values: data.values.map((value) => Math.min(value, 1)) } : data;
  if (!checkRows(likelihood, checked, target.name).includes("noise")) {
    refuseSettings(
      settings,
      ["noise"],
      noise ? "when it is given for each row" : `with the ${name} likelihood`,
    );
  }
  const kind = classes ? "class" : takes === "count" ? "count" : "number";
  const transform = (["log", "sqrt"] as const).find((each) => POWERS[each] === scale?.power);
  const design = { target: target.name, covariates, hasIntercept: settings.mean !== "zero" };
  const { tilt, warnings, predictorScale } = separationOf(likelihood, data, design);
  const learnsNoise = kind === "number" && !noise && (settings.noise ?? choice.options?.noise) === undefined;
  const once = learnsNoise ? withoutCopies(dataset) : undefined;
  return {
    response: { kind, likelihood: choice, labels: classes?.labels, transform, scale },
    likelihood: predictorScale ? { ...likelihood, predictorScale } : likelihood,
    data: { ...data, tilt, values: once?.values ?? data.values },
    warnings: [...warnings, ...(once?.warnings ?? []), ...tieWarnings(target.name, likelihood, data)],
  };
}

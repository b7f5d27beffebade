import { InputError, type Registry } from "@graph-matern/core";
import {
  bindLikelihood,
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
import { type TransformName, transforms } from "./transform.js";

/** How the target is modelled, as plain data. */
export interface Response {
  readonly kind: "number" | "count" | "class";
  readonly likelihood: PluginChoice;
  /** The observed classes, in sort order. */
  readonly labels?: readonly string[];
  readonly transform?: TransformName;
}

export const responseSchema = v.object({
  kind: v.picklist(["number", "count", "class"]),
  likelihood: v.object({ name: v.string() }),
  labels: v.optional(names),
  transform: v.optional(v.picklist(["log", "sqrt"])),
});

export interface BuiltResponse {
  readonly response: Response;
  readonly likelihood: Likelihood;
  readonly data: ResponseData;
}

const MOST_CLASSES = 200;

export const isJoint = (likelihood: Likelihood): boolean => "jointLogDensity" in likelihood;

export const isGaussian = (likelihood: Likelihood): boolean =>
  "quadratic" in likelihood && Boolean(likelihood.quadratic);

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

export function transformValues(target: Column, name: TransformName | undefined): Float64Array {
  if (!name) return target.values;
  const { accepts, domain, forward } = transforms[name];
  const row = target.values.findIndex((value) => !Number.isNaN(value) && !accepts(value));
  if (row < 0) return target.values.map(forward);
  const problem = `the ${name} transform needs values ${domain}, not ${target.values[row]}`;
  throw new RowError({ column: target.name, row }, problem, "Correct the value, or use another `transform`.");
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

export function buildResponse(
  dataset: Dataset,
  settings: Settings,
  registry: Registry,
  scale?: ScaleStructure,
): BuiltResponse {
  const target = requireTarget(dataset);
  const name = settings.likelihood ?? (target.labels ? "probit" : "gaussian");
  const choice = { name, options: settings.likelihoodOptions };
  const created = registry.create<Likelihood>("likelihood", name, choice.options);
  const likelihood = settings.noise ? withParameters(created, { noise: settings.noise }) : created;
  const takes = "response" in created ? created.response : "real";
  const where = `with the ${name} likelihood`;

  if (target.labels && takes !== "binary") {
    throw new InputError(
      "unsuitable-likelihood",
      `The ${name} likelihood needs numbers, but "${target.name}" has labels.`,
      {
        remedy: "Use the probit or the logit likelihood.",
      },
    );
  }
  if (takes !== "real") refuseSettings(settings, ["rescale"], where);
  const transform = settings.transform === "none" ? undefined : (settings.transform ?? scale?.transform);
  if (transform && !isGaussian(created)) {
    throw new InputError(
      "conflicting-settings",
      `\`transform\` needs Gaussian noise, and cannot be used ${where}.`,
      {
        remedy: "Leave one of them out.",
      },
    );
  }
  if (isJoint(created) && settings.inference !== "mcmc") {
    throw new InputError(
      "joint-likelihood",
      `The ${name} likelihood is joint, so only a sampler can use it.`,
      {
        remedy: "Set `inference` to mcmc.",
      },
    );
  }
  if (choice.options?.noise !== undefined)
    refuseSettings(settings, ["noise"], "beside the likelihood's own option");

  const classes = takes === "binary" ? observedClasses(target) : undefined;
  const { exposure, trials, noise } = dataset;
  const data = { values: classes?.values ?? transformValues(target, transform), exposure, trials, noise };
  const checked = classes ? { ...data, values: data.values.map((value) => Math.min(value, 1)) } : data;
  if (!checkRows(likelihood, checked, target.name).includes("noise")) {
    refuseSettings(settings, ["noise"], noise ? "when it is given for each row" : where);
  }
  const kind = classes ? "class" : takes === "count" ? "count" : "number";
  return { response: { kind, likelihood: choice, labels: classes?.labels, transform }, likelihood, data };
}

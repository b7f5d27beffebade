import type { Hyperparameter } from "@graph-matern/core";
import { type Laplacian, laplacian, unnormalized } from "@graph-matern/laplacians";
import {
  type LocalValue,
  lengthScaleField,
  maternPrior,
  type Prior,
  rescaleTarget,
  sumOfPriors,
} from "@graph-matern/matern-prior";
import type { Dataset } from "../data/dataset.js";
import type { Settings } from "../settings/settings.js";
import type { Domain } from "./domain.js";
import type { FieldStructure, Structure } from "./structure.js";

/** Rows that share a node give it the geometric mean of their values. */
function atNodes(values: Float64Array, { rows, laplacian }: Domain): Float64Array {
  const logs = new Float64Array(laplacian.size);
  const counts = new Int32Array(laplacian.size);
  rows.nodes.forEach((node, row) => {
    logs[node] += Math.log(values[row]);
    counts[node]++;
  });
  return logs.map((sum, node) => Math.exp(sum / counts[node]));
}

const evenLaplacians = new WeakMap<Domain, Laplacian>();

/** A mesh's own eigenfunctions would spend their detail on its empty margin. These follow the density of nodes. */
function evenLaplacian(domain: Domain): Laplacian {
  const even = evenLaplacians.get(domain) ?? laplacian(domain.laplacian.graph, unnormalized());
  evenLaplacians.set(domain, even);
  return even;
}

export function buildPrior(
  dataset: Dataset,
  settings: Settings,
  structure: Structure,
  domain: Domain,
): Prior {
  const local = (name: "tau" | "kappa" | "amplitude", field: FieldStructure): LocalValue | undefined => {
    if (name !== "amplitude" && dataset[name]) return atNodes(dataset[name], domain);
    if (field.nonstationary !== name) return settings[name];
    return lengthScaleField({
      modes: field.modes,
      shift: settings.fieldShift,
      smoothness: settings.fieldSmoothness,
      location: settings.fieldLocation,
      spread: settings.fieldSpread,
      // The amplitude acts on the sd as τ does at s = 2, so the same effect takes half the deviation.
      deviation:
        settings.fieldDeviation ?? (name === "amplitude" && !settings.fieldSpread ? 0.75 : undefined),
      laplacian: structure.graph.kind === "mesh" ? evenLaplacian(domain) : undefined,
    });
  };
  return sumOfPriors(
    structure.fields.map((field) => {
      const coarse = field.coarse ? domain.coarseLevel?.() : undefined;
      return maternPrior(coarse?.laplacian ?? domain.laplacian, {
        projection: coarse?.projection,
        smoothness: field.smoothness,
        tau: local("tau", field),
        kappa: local("kappa", field),
        amplitude: local("amplitude", field),
        dimension: structure.dimension,
        tolerance: settings.tolerance,
      });
    }),
  );
}

/**
 * The paper multiplies the target by a factor c that gives it the variance of the prior with τ = 1. The same
 * model in the data's units has the amplitude 1/c, and its noise divided by c.
 */
export function withRescaling(
  settings: Settings,
  values: Float64Array,
  structure: Structure,
  domain: Domain,
): Settings {
  if (!settings.rescale) return settings;
  const { dimension, fields } = structure;
  const reference = maternPrior(domain.laplacian, {
    smoothness: fields[0].smoothness,
    dimension,
    tau: 1,
    amplitude: 1,
  });
  const { factor } = rescaleTarget(reference, values);
  const shrink = (value: Hyperparameter): Hyperparameter =>
    typeof value === "number" ? value / factor : { ...value, median: value.median / factor };
  return { ...settings, amplitude: 1 / factor, noise: settings.noise && shrink(settings.noise) };
}

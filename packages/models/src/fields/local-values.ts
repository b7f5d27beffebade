import type { Laplacian } from "@graph-matern/laplacians";
import { laplacian, unnormalized } from "@graph-matern/laplacians";
import type { LocalValue } from "@graph-matern/matern-prior";
import { lengthScaleField } from "@graph-matern/matern-prior";
import type { Domain } from "../domain/domain.js";
import type { FieldStructure } from "../structure/structure.js";
import type { PriorContext } from "./context.js";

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

/** The amplitude acts on the sd as τ does at s = 2, so the same effect takes half of τ's deviation. */
const AMPLITUDE_DEVIATION = 0.75;

export function localValue(
  name: "tau" | "kappa" | "amplitude",
  field: FieldStructure,
  { dataset, settings, domain }: PriorContext,
): LocalValue | undefined {
  if (name !== "amplitude" && dataset[name]) return atNodes(dataset[name], domain);
  if (field.nonstationary !== name) return settings[name];
  return lengthScaleField({
    modes: field.modes,
    shift: settings.fieldShift,
    smoothness: settings.fieldSmoothness,
    location: settings.fieldLocation,
    spread: settings.fieldSpread,
    deviation:
      settings.fieldDeviation ??
      (name === "amplitude" && !settings.fieldSpread ? AMPLITUDE_DEVIATION : undefined),
    laplacian: domain.kind === "mesh" ? evenLaplacian(domain) : undefined,
  });
}

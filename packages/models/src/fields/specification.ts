import type { Laplacian } from "@graph-matern/laplacians";
import type { MaternOptions } from "@graph-matern/matern-prior";
import type { CscMatrix } from "@graph-matern/sparse-linalg";
import { multiply } from "@graph-matern/sparse-linalg";
import type { CoarseLevel } from "../domain/built-graph.js";
import type { Domain } from "../domain/domain.js";
import { rowProjection } from "../domain/domain.js";
import type { FieldStructure } from "../structure/structure.js";
import type { PriorContext } from "./context.js";
import { levelled, levelRange } from "./levelling.js";
import { localValue } from "./local-values.js";

const coarseProjections = new WeakMap<CoarseLevel, CscMatrix>();

function coarseProjection(coarse: CoarseLevel, domain: Domain): CscMatrix {
  const known = coarseProjections.get(coarse) ?? multiply(rowProjection(domain), coarse.projection);
  coarseProjections.set(coarse, known);
  return known;
}

/** What `maternPrior` takes to make one field of the structure, as a prior over the rows. */
export function fieldSpecification(
  field: FieldStructure,
  context: PriorContext,
): { laplacian: Laplacian; options: MaternOptions } {
  const { settings, structure, domain } = context;
  const coarse = field.coarse ? domain.coarseLevel?.() : undefined;
  const own = coarse?.laplacian ?? domain.laplacian;
  return {
    laplacian: context.dataset.boundary ? levelled(own, levelRange(field, context)) : own,
    options: {
      projection: coarse ? coarseProjection(coarse, domain) : rowProjection(domain),
      smoothness: field.smoothness,
      tau: localValue("tau", field, context),
      kappa: localValue("kappa", field, context),
      amplitude: localValue("amplitude", field, context),
      dimension: structure.dimension,
      tolerance: settings.tolerance,
    },
  };
}

import type { FieldValues } from "@graph-matern/inference";
import type { Laplacian } from "@graph-matern/laplacians";
import {
  type MaternField,
  type MaternOptions,
  maternComponent,
  maternPrior,
} from "@graph-matern/matern-prior";
import { type CscMatrix, multiply } from "@graph-matern/sparse-linalg";
import * as v from "valibot";
import { type SavedField, savedFieldSchema, saveField } from "../fields/saved-fields.js";
import { fieldSpecification } from "../fields/specification.js";
import { fieldVariogram } from "../fields/variogram.js";
import type { FieldStructure, TermStructure } from "../structure/structure.js";
import type { SavedTerm, TermKind } from "./term.js";

/** A Matérn field on the model's graph, under a name of its own or inside another term. */
export interface FieldTerm extends TermStructure {
  readonly kind: "field";
  readonly field: FieldStructure;
  /** Holds τ at this value. */
  readonly tau?: number;
}

interface SavedFieldTerm extends SavedTerm {
  readonly field: SavedField;
}

/** The term with this name stands in for the first field, so its hyperparameters are plain `tau` and so on. */
export const MAIN = "field";
/** The field that stays the same, beside one that changes in time. */
export const LASTING = "lasting";

function namedField(name: string, laplacian: Laplacian, options: MaternOptions): MaternField {
  return maternPrior(laplacian, { ...options, name: name === MAIN ? undefined : name }).fields[0];
}

export const fieldKind: TermKind<FieldTerm, SavedFieldTerm> = {
  describe({ name, field: { smoothness, nonstationary } }) {
    const order = typeof smoothness === "number" ? `smoothness ${smoothness}` : "learned smoothness";
    return `a ${name === LASTING ? "lasting " : ""}field of ${order}${nonstationary === "none" ? "" : ` and varying ${nonstationary}`}`;
  },

  build(term, context) {
    const { kind, name } = term;
    const { laplacian, options } = fieldSpecification(term.field, context);
    const field = namedField(name, laplacian, { ...options, tau: term.tau ?? options.tau });
    const projection = term.field.coarse ? context.domain.coarseLevel?.().projection : undefined;
    return {
      structure: term,
      component: maternComponent(field),
      field,
      variogram: ({ localValues }) => ({
        name,
        ...fieldVariogram(field, localValues as unknown as FieldValues, context.domain, context.run),
      }),
      save: ({ localValues, laplacians }) => ({
        kind,
        name,
        field: { ...saveField(field, localValues as unknown as FieldValues, laplacians), projection },
      }),
    };
  },

  schema: v.object({ name: v.string(), field: savedFieldSchema }),

  restore({ name, field: { graph, ...options } }, { laplacians, observedProjection }) {
    const field = namedField(name, laplacians[graph], options);
    const toOwnNodes = (onDomain: CscMatrix): CscMatrix =>
      options.projection ? multiply(onDomain, options.projection) : onDomain;
    return {
      component: maternComponent({ ...field, projection: toOwnNodes(observedProjection) }),
      place(_, onNodes) {
        const placed = onNodes(field);
        return { ...placed, projection: toOwnNodes(placed.projection) };
      },
    };
  },
};

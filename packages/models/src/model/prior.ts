import type { Prior } from "@graph-matern/matern-prior";
import { maternPrior, sumOfPriors } from "@graph-matern/matern-prior";
import type { PriorContext } from "../fields/context.js";
import { fieldSpecification } from "../fields/specification.js";
import { termKind } from "../terms/kinds.js";
import type { BuiltTerm } from "../terms/term.js";

export interface BuiltPrior {
  /** Over the rows. The structure's fields come first among its own. */
  readonly prior: Prior;
  readonly terms: readonly BuiltTerm[];
}

export function buildPrior(context: PriorContext): BuiltPrior {
  const { structure } = context;
  const fields = structure.fields.map((field) => {
    const { laplacian, options } = fieldSpecification(field, context);
    return maternPrior(laplacian, options);
  });
  const terms = (structure.terms ?? []).map((term) => termKind(term.kind).build(term, context));
  return { prior: sumOfPriors([...fields, ...terms.map(({ component }) => component)]), terms };
}

import { InputError } from "@graph-matern/core";
import type { Column } from "../data/dataset.js";
import { RowError } from "../data/dataset.js";

/** How one covariate enters the mean. It is saved with a fit, so that new rows are coded alike. */
export interface Term {
  readonly name: string;
  /** Categorical only: the labels that have a coefficient. */
  readonly levels?: readonly string[];
  /** The label that the others are measured against. */
  readonly reference?: string;
}

export interface Design {
  readonly columns: { name: string; values: Float64Array }[];
  readonly warnings: string[];
}

/** Whether the column varies over the rows, but never between two that have the same label in `groups`. */
function isConstantWithin({ values }: Column, groups: Column, rows: Int32Array): boolean {
  const seen = new Map<number, number>();
  for (const row of rows) {
    const first = seen.get(groups.values[row]) ?? values[row];
    if (first !== values[row]) return false;
    seen.set(groups.values[row], first);
  }
  return seen.size < rows.length && new Set(seen.values()).size > 1;
}

/** A categorical covariate has a coefficient for each label, which leaves nothing for what the label determines. */
function checkNesting(covariates: readonly Column[], observedRows: Int32Array): void {
  for (const groups of covariates.filter(({ labels }) => labels)) {
    const nested = covariates.find(
      (other) => other !== groups && isConstantWithin(other, groups, observedRows),
    );
    if (!nested) continue;
    throw new InputError(
      "collinear-covariates",
      `The covariate "${nested.name}" is constant within each "${groups.name}", so their effects cannot be told apart.`,
      {
        remedy: `Leave out "${nested.name}"; or, to estimate its effect, make "${groups.name}" \`random\` in place of categorical.`,
      },
    );
  }
}

/**
 * Treatment coding, with the first observed label as the reference. Only labels of observed rows get a
 * coefficient: under a flat prior any other would have an infinite variance.
 */
export function designTerms(
  covariates: readonly Column[],
  observedRows: Int32Array,
  hasIntercept: boolean,
): Term[] {
  checkNesting(covariates, observedRows);
  let spansConstant = hasIntercept;
  return covariates.map(({ name, values, labels }) => {
    if (!labels) return { name };
    const seen = new Set(Array.from(observedRows, (row) => values[row]));
    const levels = labels.filter((_, index) => seen.has(index));
    if (levels.length > 1 && levels.length >= observedRows.length) {
      throw new InputError(
        "too-many-levels",
        `The covariate "${name}" has a different label in every observed row.`,
        {
          remedy: "Leave it out, or merge its labels into a few groups.",
        },
      );
    }
    const reference = spansConstant ? levels.shift() : undefined;
    spansConstant = true;
    return { name, levels, reference };
  });
}

function findCovariate(covariates: readonly Column[], term: Term): Column {
  const column = covariates.find(({ name }) => name === term.name);
  if (!column || Boolean(column.labels) !== Boolean(term.levels)) {
    const kind = term.levels ? "categorical" : "numeric";
    throw new InputError("missing-covariate", `The model needs the ${kind} covariate "${term.name}".`, {
      remedy: "Add it to the new rows.",
    });
  }
  const row = column.values.findIndex(Number.isNaN);
  if (row < 0) return column;
  throw new RowError(
    { column: term.name, row },
    "the covariate is missing",
    "Fill it in, or remove the row.",
  );
}

export function designColumns(covariates: readonly Column[], terms: readonly Term[]): Design {
  const design: Design = { columns: [], warnings: [] };
  for (const term of terms) {
    const { name, values, labels } = findCovariate(covariates, term);
    const { levels, reference } = term;
    if (!labels || !levels) {
      design.columns.push({ name, values });
      continue;
    }
    for (const level of levels) {
      const index = labels.indexOf(level);
      design.columns.push({
        name: `${name}=${level}`,
        values: values.map((value) => Number(value === index)),
      });
    }
    const used = new Set(values);
    const unseen = labels.filter((label, i) => used.has(i) && label !== reference && !levels.includes(label));
    if (unseen.length === 0) continue;
    const listed = unseen.slice(0, 5).map((label) => `"${label}"`);
    design.warnings.push(
      `No observed row has ${name} = ${listed.join(", ")}${unseen.length > 5 ? ", …" : ""}. Such rows are ` +
        `predicted ${reference === undefined ? "without that term" : `as if it were "${reference}"`}, ` +
        "and their intervals may be too narrow.",
    );
  }
  return design;
}

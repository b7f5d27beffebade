import { bindLikelihood, isJoint, type Likelihood, type ResponseData } from "@graph-matern/likelihoods";
import { type Column, knownRows } from "../data/dataset.js";

// Under a flat prior, the level of a group whose values all lie at one end of their range runs off to infinity.
// Jeffreys's prior stops it where the group as a whole expects half a count, and is a tilt of the group's predictors.

const HALF_A_COUNT = 0.5;
/** Where no row shows a field, its hyperprior is all that is known of it, and must not leave room for a wild one. */
const SCALE_WITHOUT_EVIDENCE = 0.003;

interface Group {
  /** Such as `with year = 2020`; empty for all the rows. */
  readonly description: string;
  readonly rows: readonly number[];
}

/** 1 if the row only bounds its predictor from above, −1 if only from below, and 0 if it does both. */
function openSide(hasFloor: boolean, { values, censored, trials }: ResponseData, row: number): number {
  if (censored?.[row]) return censored[row];
  if (hasFloor && values[row] === 0) return 1;
  return values[row] === trials?.[row] ? -1 : 0;
}

/** The groups whose level has a coefficient of its own: each label, and each side of a two-valued covariate. */
function groupsOf({ name, values, labels }: Column, rows: Int32Array): Group[] {
  const members = new Map<number, number[]>();
  for (const row of rows) {
    if (!members.has(values[row])) members.set(values[row], []);
    if (!labels && members.size > 2) return [];
    members.get(values[row])?.push(row);
  }
  return [...members].map(([value, own]) => ({
    description: ` with ${name} = ${labels?.[value] ?? value}`,
    rows: own,
  }));
}

function describe(
  { description, rows }: Group,
  side: number,
  target: string,
  { censored }: ResponseData,
): string {
  const hasLimits = rows.some((row) => censored?.[row]);
  const exact = side > 0 ? "is 0" : "is as large as its number of trials";
  const what = hasLimits ? `lies ${side > 0 ? "under" : "above"} its limit` : exact;
  const outcome = hasLimits ? "just beyond the limits" : side > 0 ? "near 0" : "near their greatest";
  return (
    `Every observed value of "${target}"${description} ${what}, so the data set no ${side > 0 ? "lower" : "upper"} ` +
    `bound on their level. A weak prior does, and such rows are predicted ${outcome}.`
  );
}

const withoutLevel = (target: string): string =>
  `Every observed value of "${target}" lies at one end of its range. With a zero \`mean\` only a wild field can explain that, and the predictions are not to be trusted. Leave \`mean\` out.`;

export interface Separation {
  readonly tilt?: Float64Array;
  readonly warnings: string[];
  /** For a target that shows no variation at all, from which no field can be learned. */
  readonly predictorScale?: number;
}

/** Finds the groups of a numeric target that have no finite level, and the tilt that gives them one. */
export function separationOf(
  likelihood: Likelihood,
  data: ResponseData,
  design: { readonly target: string; readonly covariates: readonly Column[]; readonly hasIntercept: boolean },
): Separation {
  if (isJoint(likelihood) || likelihood.response === "binary") return { warnings: [] };
  const hasFloor = likelihood.response !== "real";
  if (!hasFloor && !data.censored) return { warnings: [] };
  const rows = knownRows(data.values);
  const weightOf = (row: number): number => data.exposure?.[row] ?? data.trials?.[row] ?? 1;
  const sideOf = (group: Iterable<number>): number => {
    let common: number | undefined;
    for (const row of group) {
      if (weightOf(row) === 0) continue;
      const side = openSide(hasFloor, data, row);
      if (side === 0 || side !== (common ?? side)) return 0;
      common = side;
    }
    return common ?? 0;
  };
  const isAllOpen = sideOf(rows) !== 0;
  const groups = design.covariates.flatMap((covariate) => groupsOf(covariate, rows));
  const everything = { description: "", rows: isAllOpen ? [...rows] : [] };
  const open = [...(design.hasIntercept ? [everything] : []), ...groups].filter(
    (group) => sideOf(group.rows) !== 0,
  );
  const told = isAllOpen ? [everything] : open;
  const warnings = told.map((group) => describe(group, sideOf(group.rows), design.target, data));
  if (open.length === 0) return { warnings: isAllOpen ? [withoutLevel(design.target)] : [] };
  const { predictorScale, normalNoise } = bindLikelihood(likelihood, data);
  // A count's predictor is a logarithm, and any other has the target's units.
  const hasUnits = normalNoise || likelihood.response === "real";
  const pull = HALF_A_COUNT / (hasUnits ? predictorScale : 1);
  const tilt = new Float64Array(data.values.length);
  for (const group of open) {
    // The added 1 makes it Jeffreys's estimate of a proportion too.
    const total = group.rows.reduce((sum, row) => sum + weightOf(row), data.trials ? 1 : 0);
    const share = (sideOf(group.rows) * pull) / total;
    for (const row of group.rows) {
      if (Math.abs(share * weightOf(row)) > Math.abs(tilt[row])) tilt[row] = share * weightOf(row);
    }
  }
  return { tilt, warnings, predictorScale: isAllOpen && !hasUnits ? SCALE_WITHOUT_EVIDENCE : undefined };
}

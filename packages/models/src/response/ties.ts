import { isJoint, type Likelihood, type ResponseData } from "@graph-matern/likelihoods";

/** Ties are mentioned from this many rows and this share of them… */
const FEWEST_TIES = 5;
const LEAST_SHARE = 0.05;
/** …if they are this many times those at any of the next few values, which rounding alone would not do. */
const EXCESS = 2;
const NEXT_VALUES = 5;

/** The few least distinct exact values, ascending, each with its number of rows. */
function leastValues({ values, censored }: ResponseData): { value: number; count: number }[] {
  const least: { value: number; count: number }[] = [];
  values.forEach((value, row) => {
    if (Number.isNaN(value) || censored?.[row] || value > least[NEXT_VALUES]?.value) return;
    const place = least.findLastIndex((other) => other.value <= value);
    if (least[place]?.value === value) least[place].count++;
    else least.splice(place + 1, 0, { value, count: 1 });
    least.length = Math.min(least.length, NEXT_VALUES + 1);
  });
  return least;
}

/** A pile of equal values at the bottom that the likelihood does not expect. */
function pileOf(
  likelihood: Likelihood,
  data: ResponseData,
): { value: number; count: number; observed: number } | undefined {
  if (isJoint(likelihood) || likelihood.response === "count" || likelihood.response === "binary")
    return undefined;
  const takesZeros = likelihood.response === "nonnegative";
  const [smallest, ...next] = leastValues(data);
  if (next.length < NEXT_VALUES || (smallest.value === 0 && takesZeros)) return undefined;
  // Where limits are marked, values that round to one of them are no mistake.
  if (data.censored?.some((side, row) => side > 0 && data.values[row] >= smallest.value)) return undefined;
  const observed = data.values.reduce((sum, value) => sum + Number(!Number.isNaN(value)), 0);
  const usual = Math.max(...next.map(({ count }) => count));
  if (smallest.count < Math.max(FEWEST_TIES, LEAST_SHARE * observed, EXCESS * usual)) return undefined;
  return { ...smallest, observed };
}

export const hasTies = ({
  likelihood,
  observations,
}: {
  readonly likelihood: Likelihood;
  readonly observations: ResponseData;
}): boolean => pileOf(likelihood, observations) !== undefined;

/** Such a pile is usually a detection limit, or half of one, entered as a number. */
export function tieWarnings(target: string, likelihood: Likelihood, data: ResponseData): string[] {
  const smallest = pileOf(likelihood, data);
  if (!smallest) return [];
  const remedy =
    smallest.value === 0
      ? "Normal noise does not expect exact zeros: set `transform` to sqrt, or `likelihood` to tweedie."
      : "If they stand for values under a detection limit, give that limit and mark them as `censored`, or write cells such as <0.5.";
  return [
    `${smallest.count} of the ${smallest.observed} values of "${target}" tie at the smallest, ${smallest.value + 0}. ${remedy}`,
  ];
}

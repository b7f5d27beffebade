import type { Totals } from "@graph-matern/models";

/** The optional parts of a result. */
interface Parts {
  readonly quantiles?: readonly { level: number; values: Float64Array }[];
  readonly exceedances?: readonly { threshold: number; values: Float64Array }[];
  readonly totals?: Totals;
}

export const pending = (result: object): Parts => result;

export interface Estimates {
  readonly mean: Float64Array;
  readonly sd: Float64Array;
}

export interface TermEstimate {
  readonly name: string;
  readonly kind: string;
  readonly description: string;
  readonly column?: string;
  readonly rows: Estimates;
  readonly levels?: Estimates & { readonly labels: readonly string[] };
  readonly curve?: Estimates & { readonly at: Float64Array };
}

export type Totals = Record<"total" | "sd" | "lower" | "upper", Float64Array> & { groups: string[] };

/** The optional parts of a result. */
interface Parts {
  readonly quantiles?: readonly { level: number; values: Float64Array }[];
  readonly exceedances?: readonly { threshold: number; values: Float64Array }[];
  readonly terms?: readonly TermEstimate[];
  readonly totals?: Totals;
}

export const pending = (result: object): Parts => result;

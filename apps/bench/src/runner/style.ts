/** The palette of Okabe and Ito, which stays apart under colour blindness. */
const PALETTE = ["#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#555555"];

/** A colour scale for Observable Plot, from which the runner also draws the legend. */
export function series(names: readonly string[]): { domain: string[]; range: string[] } {
  return { domain: [...names], range: names.map((_, i) => PALETTE[i % PALETTE.length]) };
}

export const percent = (share: number, digits = 2): string => `${(100 * share).toFixed(digits)}%`;

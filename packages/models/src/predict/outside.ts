import type { PointSites } from "../data/dataset.js";
import type { Predictions } from "../predictions/predictions.js";

/** Points outside a boundary are moved to one inside, which is far cheaper to place than the nearest shore. */
export function movedInside(sites: PointSites, inside: Uint8Array, refuge: Float64Array): PointSites {
  return { ...sites, values: sites.values.map((value, at) => (inside[at >> 1] ? value : refuge[at % 2])) };
}

/** Sets the rows of a block that lie outside to NaN. */
export function blankInto(block: Float64Array, inside: Uint8Array): void {
  const width = block.length / inside.length;
  for (let row = 0; row < inside.length; row++) {
    if (!inside[row]) block.fill(Number.NaN, row * width, (row + 1) * width);
  }
}

export function blankPredictionsInto(predictions: Predictions, inside: Uint8Array): void {
  const { quantiles = [], exceedances = [] } = predictions.kind === "class" ? {} : predictions;
  const listed = [...quantiles, ...exceedances].map(({ values }) => values);
  for (const block of [...Object.values(predictions), ...listed]) {
    if (block instanceof Float64Array) blankInto(block, inside);
  }
}

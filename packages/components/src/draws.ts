import { InputError, requireInteger } from "@graph-matern/core";
import { availableMemory } from "@graph-matern/sparse-linalg";

/** Zeros for rows × draws. Refuses at once a number of draws that cannot be held. */
export function allocateDraws(rows: number, draws: number): Float64Array {
  const entries = rows * requireInteger("The number of draws", draws, 1);
  if (entries >= 2 ** 31 || 8 * entries > availableMemory()) {
    const gigabytes = ((8 * entries) / 1e9).toFixed(1);
    throw new InputError("too-large", `${draws} draws of ${rows} values need ${gigabytes} GB in one array.`, {
      remedy: "Ask for fewer draws.",
    });
  }
  return new Float64Array(entries);
}

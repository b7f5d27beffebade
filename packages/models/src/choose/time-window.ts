import { knotsOf } from "@graph-matern/terms";
import type { Dataset } from "../data/dataset.js";
import { selectDataset } from "../data/select.js";
import { timeColumn } from "../terms/columns.js";
import { observedTimes } from "../terms/time-knots.js";

/** A stretch shows how the field moves from one time to the next, and the gaps between stretches what lasts. */
const SHORTEST_STRETCH = 4;
const MOST_STRETCHES = 4;

/** The rows at about `count` of the observed times: a few stretches of consecutive ones, spread evenly over all. */
export function timeWindow(dataset: Dataset, count: number): Dataset {
  const all = knotsOf(observedTimes(dataset));
  const stretches = Math.max(1, Math.min(MOST_STRETCHES, Math.floor(count / SHORTEST_STRETCH)));
  const length = Math.floor(count / stretches);
  const kept = new Set<number>();
  for (let stretch = 0; stretch < stretches; stretch++) {
    const first = Math.round(((stretch + 0.5) * all.length) / stretches - length / 2);
    for (const time of all.subarray(first, first + length)) kept.add(time);
  }
  const { values } = timeColumn(dataset);
  return selectDataset(
    dataset,
    Int32Array.from(values, (_, row) => row).filter((row) => kept.has(values[row])),
  );
}

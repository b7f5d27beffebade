import type { Table } from "./study.js";

/** `value` is NaN if it was not measured, and so is a bound that a missing peer would have set. */
export type Target = { readonly measure: string; readonly value: number } & (
  | { readonly atMost: number }
  | { readonly atLeast: number }
);

/** Targets hold for a study's full form only. In any other they are shown, but not judged. */
export function targetTable(targets: readonly Target[], isFull: boolean): Table {
  return {
    title: "Targets",
    columns: ["measure", "result", "target", "verdict"],
    rows: targets.map((target) => {
      const { measure, value } = target;
      const [sign, bound, isMet] =
        "atMost" in target
          ? ["≤", target.atMost, value <= target.atMost]
          : ["≥", target.atLeast, value >= target.atLeast];
      const verdict = !isFull ? "not judged at this size" : isMet ? "met" : "missed";
      const shown = Number.isNaN(bound) ? "–" : `${sign} ${Number(bound.toPrecision(4))}`;
      return [measure, value, shown, Number.isNaN(value + bound) ? "not measured" : verdict];
    }),
  };
}

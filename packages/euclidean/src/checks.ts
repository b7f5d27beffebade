import { InputError, requireLength, requirePositive } from "@graph-matern/core";
import type { Points } from "@graph-matern/graphs";
import { type MaternKernel, ORDERS } from "./kernel.js";

export function checkKernel({ order, sd, ranges, groups }: MaternKernel, { dimension }: Points): void {
  if (!ORDERS.includes(order)) {
    throw new InputError("invalid-argument", `A Euclidean field has no order ${order}.`, {
      remedy: "Use 0.5, 1.5 or 2.5.",
    });
  }
  requirePositive("The field's sd", sd);
  for (const range of ranges) requirePositive("A range", range);
  requireLength("The list of groups", groups, dimension);
  const column = groups.findIndex((group) => ranges[group] === undefined);
  if (column < 0) return;
  throw new InputError(
    "invalid-argument",
    `Column ${column + 1} is in group ${groups[column]}, which has no range.`,
    {
      remedy: `Number the groups from 0 to ${ranges.length - 1}.`,
    },
  );
}

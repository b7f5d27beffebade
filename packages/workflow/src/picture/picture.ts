import type { Fit } from "@graph-matern/models";
import type { Layout } from "@graph-matern/report";
import type { Input } from "../input/input.js";
import type { Run } from "../run.js";
import { mapLayout, spectralLayout } from "./layout.js";
import { type SurfaceAt, surfaceOf } from "./surface.js";
import { type TimeStep, timeSteps } from "./timeline.js";

/** Where and when a fit is drawn, in the report and on the page. */
export interface Picture {
  readonly layout?: Layout;
  /** The coordinate system of the layout, where it is known. */
  readonly crs?: string;
  /** Empty without a time. */
  readonly steps: readonly TimeStep[];
  /** Absent if a prediction needs more than a place and a time. */
  readonly surfaceAt?: SurfaceAt;
}

export function pictureOf(input: Input, fit: Fit, run: Run): Picture {
  const layout = mapLayout(input);
  const { time, crs } = input.dataset;
  return {
    layout: layout ?? spectralLayout(fit),
    crs: crs ?? input.table.geometry?.crs,
    steps: time ? timeSteps(time) : [],
    surfaceAt: layout && surfaceOf(fit, input, layout, run),
  };
}

import * as Plot from "@observablehq/plot";
import { ifInstalled } from "../../peers/scripts.js";
import type { Figure, Study } from "../../runner/study.js";
import { inScratchFolder } from "../../runner/timed-fit.js";
import { fitPlanes, type PlaneFit, planeNotes, planeTable } from "./plane-fit.js";
import { timeCholmod } from "./unit.js";

const STANDARD = 100_000;
const MILLION = 1_000_000;

export const wholeFit: Study = {
  name: "whole-fit",
  title: "A whole fit in the plane, beside one factorization by CHOLMOD",
  sizable: true,
  async run(context) {
    const { quick, seed, sizes = [quick ? 3000 : STANDARD] } = context;
    const model = { k: 8, smoothness: 2 };
    const fits = await fitPlanes(sizes, model, context);
    const peer = await inScratchFolder((folder) =>
      ifInstalled("CHOLMOD", () => timeCholmod(folder, sizes, seed)),
    );
    const rows = fits.map(({ size, seconds }, i) => {
      const { analyzeSeconds = Number.NaN, factorSeconds = Number.NaN } = peer.result?.[i] ?? {};
      return [size, seconds, analyzeSeconds, factorSeconds, seconds / (analyzeSeconds + factorSeconds)];
    });
    return {
      data: { fits, cholmod: peer.result },
      notes: [
        ...planeNotes(fits, model),
        "CHOLMOD factors (0.1 I + D − W)² on the 8-nearest-neighbour graph of the same points, as in the study cholmod.",
        ...peer.notes,
      ],
      tables: [
        planeTable(fits),
        {
          title: "Seconds",
          columns: ["points", "whole fit", "CHOLMOD analysis", "CHOLMOD factorization", "ratio"],
          rows,
        },
      ],
    };
  },
};

const ROUND_NUMBERS = [-2, -1, 0, 1, 2, 3, 4].flatMap((power) =>
  [1, 2, 5].map((digit) => Number(`${digit}e${power}`)),
);

function growthFigure(fits: readonly PlaneFit[], name: "time" | "memory"): Figure {
  const [y, label] =
    name === "time" ? (["seconds", "seconds"] as const) : (["gigabytes", "peak memory (GB)"] as const);
  const last = fits[fits.length - 1];
  const least = Math.min(...fits.map((fit) => fit[y]));
  const domain = [least / 1.6, 1.6 * Math.max(...fits.map((fit) => fit[y]))];
  const ticks = ROUND_NUMBERS.filter((tick) => tick >= domain[0] && tick <= domain[1]);
  const proportional = [{ size: (last.size * least) / last[y], [y]: least }, last];
  return {
    name,
    caption: `The ${name} of a whole fit. The dashed line is proportional to the number of points.`,
    plot: {
      width: 420,
      height: 300,
      marginTop: 30,
      marginBottom: 40,
      marginRight: 30,
      inset: 8,
      x: {
        type: "log",
        label: "points",
        grid: true,
        ticks: fits.map(({ size }) => size),
        tickFormat: (size: number) => size.toLocaleString("en-US"),
      },
      y: { type: "log", label, grid: true, domain, ticks, tickFormat: (tick: number) => `${tick}` },
      marks: [
        Plot.line(proportional, { x: "size", y, stroke: "#888", strokeDasharray: "4 4" }),
        Plot.line(fits, { x: "size", y, stroke: "#0072b2", marker: "circle" }),
      ],
    },
  };
}

export const scaling: Study = {
  name: "scaling",
  title: "Time and memory against the number of points",
  sizable: true,
  async run(context) {
    const { quick, sizes = quick ? [1000, 4000] : [10_000, 30_000, STANDARD, 300_000, MILLION] } = context;
    const model = { k: 6, smoothness: 2 };
    const fits = await fitPlanes(sizes, model, context);
    return {
      data: fits,
      notes: planeNotes(fits, model),
      tables: [planeTable(fits)],
      figures: fits.length > 1 ? [growthFigure(fits, "time"), growthFigure(fits, "memory")] : [],
    };
  },
};

export const fractional: Study = {
  name: "fractional",
  title: "A whole fit with the smoothness 1.5, beside one with 2",
  sizable: true,
  async run(context) {
    const { quick, sizes = [quick ? 1500 : STANDARD] } = context;
    const model = { k: 6, smoothness: 1.5 };
    const fits = await fitPlanes(sizes, model, context);
    const whole = await fitPlanes(sizes, { ...model, smoothness: 2 }, context);
    return {
      data: { fractional: fits, whole },
      notes: [...planeNotes(fits, model), "The fit with s = 2 has the same points, and a field with ν = 1."],
      tables: [
        planeTable(fits),
        {
          title: "Over the fit with s = 2",
          columns: ["points", "time", "memory"],
          rows: fits.map((fit, i) => [
            fit.size,
            fit.seconds / whole[i].seconds,
            fit.gigabytes / whole[i].gigabytes,
          ]),
        },
      ],
    };
  },
};

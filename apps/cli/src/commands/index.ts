import type { Session } from "../run/session.js";

/** Each command is loaded on demand, so that help and usage errors are instant. */
export const loaders: Readonly<Record<string, () => Promise<{ run(session: Session): Promise<void> }>>> = {
  fit: () => import("./fit.js"),
  cv: () => import("./cv.js"),
  predict: () => import("./predict.js"),
  map: () => import("./map.js"),
  sample: () => import("./sample.js"),
  graph: () => import("./graph.js"),
  demo: () => import("./demo.js"),
  plugins: () => import("./plugins.js"),
  worker: () => import("./worker.js"),
};

import type { Progress } from "@graph-matern/core";
import { SingleBar } from "cli-progress";

export interface ProgressBar {
  update(progress: Progress): void;
  stop(): void;
}

const REDRAW_INTERVAL = 100;

/** On standard error, and only if that is a terminal. */
export function progressBar(label: string): ProgressBar {
  if (!process.stderr.isTTY) return { update() {}, stop() {} };
  const bar = new SingleBar({ format: `${label} [{bar}] {percentage}% {stage}`, clearOnComplete: true });
  bar.start(1, 0, { stage: "" });
  let drawn = 0;
  return {
    update({ stage, completed, total }: Progress): void {
      bar.update(total ? completed / total : 0, { stage });
      if (performance.now() - drawn < REDRAW_INTERVAL) return;
      // The work is synchronous, so the bar's own timer seldom fires.
      bar.render();
      drawn = performance.now();
    },
    stop: () => bar.stop(),
  };
}

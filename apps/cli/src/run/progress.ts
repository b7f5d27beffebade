import type { Progress } from "@graph-matern/core";
import { describeProgress } from "@graph-matern/workflow/flags";
import { printable } from "./printable.js";

/** Milliseconds. Quick work shows nothing, and a log file gets a line now and then. */
const [BAR_DELAY, LINE_INTERVAL] = [400, 5000];
const WIDTH = 24;

export interface ProgressDisplay {
  update(progress: Progress): void;
  clear(): void;
}

/** Of the whole run where that is known, and otherwise of the stage. Work of unknown length moves a block along. */
function cells({ completed, total }: Progress, overall: number | undefined): string {
  const share = overall ?? (total ? Math.min(1, completed / total) : undefined);
  const [from, length] = share === undefined ? [(3 * completed) % WIDTH, 3] : [0, Math.round(WIDTH * share)];
  return `${"░".repeat(from)}${"█".repeat(length)}`.padEnd(WIDTH, "░");
}

/** Draws on standard error from within the work itself, which leaves no turn for a timer. */
export async function createProgressDisplay(): Promise<ProgressDisplay> {
  const library = process.stderr.isTTY ? (await import("cli-progress")).default : undefined;
  const started = performance.now();
  let lastLine = started;
  let overall: number | undefined;
  let bar: import("cli-progress").SingleBar | undefined;
  return {
    update(progress) {
      const now = performance.now();
      overall = progress.overall ?? overall;
      const whole = overall === undefined ? "" : `${Math.floor(100 * overall)}% `;
      const text = `${whole}${printable(describeProgress(progress))} (${Math.round((now - started) / 1000)} s)`;
      if (!library) {
        if (now - lastLine < LINE_INTERVAL) return;
        lastLine = now;
        process.stderr.write(`${text}\n`);
      } else if (bar) bar.update({ line: `${cells(progress, overall)} ${text}` });
      else if (now - started > BAR_DELAY) {
        // The cursor and the wrapping of lines stay as they are, so Ctrl-C has nothing to restore.
        bar = new library.SingleBar({
          format: "{line}",
          clearOnComplete: true,
          linewrap: true,
          hideCursor: false,
          fps: 20,
        });
        bar.start(1, 0, { line: `${cells(progress, overall)} ${text}` });
      }
    },
    clear() {
      bar?.stop();
      bar = undefined;
    },
  };
}

import type { Progress } from "@graph-matern/core";

/** Milliseconds. Quick work shows nothing, and a log file gets a line now and then. */
const [BAR_DELAY, LINE_INTERVAL] = [400, 5000];
const WIDTH = 24;

export interface ProgressDisplay {
  update(progress: Progress): void;
  clear(): void;
}

function describe({ stage: words, completed, total }: Progress): string {
  const stage = words.charAt(0).toUpperCase() + words.slice(1);
  if (total)
    return `${stage}: ${total > 200 ? `${Math.floor((100 * completed) / total)}%` : `${completed} of ${total}`}`;
  return completed > 0 ? `${stage}: step ${completed}` : stage;
}

/** Work of unknown length moves a block to and fro. */
function cells({ completed, total }: Progress): string {
  const [from, length] = total
    ? [0, Math.round((WIDTH * Math.min(completed, total)) / total)]
    : [(3 * completed) % WIDTH, 3];
  return `${"░".repeat(from)}${"█".repeat(length)}`.padEnd(WIDTH, "░");
}

/** Draws on standard error from within the work itself, which leaves no turn for a timer. */
export async function createProgressDisplay(): Promise<ProgressDisplay> {
  const library = process.stderr.isTTY ? (await import("cli-progress")).default : undefined;
  const started = performance.now();
  let lastLine = started;
  let bar: import("cli-progress").SingleBar | undefined;
  return {
    update(progress) {
      const now = performance.now();
      const text = `${describe(progress)} (${Math.round((now - started) / 1000)} s)`;
      if (!library) {
        if (now - lastLine < LINE_INTERVAL) return;
        lastLine = now;
        process.stderr.write(`${text}\n`);
      } else if (bar) bar.update({ line: `${cells(progress)} ${text}` });
      else if (now - started > BAR_DELAY) {
        // The cursor and the wrapping of lines stay as they are, so Ctrl-C has nothing to restore.
        bar = new library.SingleBar({
          format: "{line}",
          clearOnComplete: true,
          linewrap: true,
          hideCursor: false,
          fps: 20,
        });
        bar.start(1, 0, { line: `${cells(progress)} ${text}` });
      }
    },
    clear() {
      bar?.stop();
      bar = undefined;
    },
  };
}

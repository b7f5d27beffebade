import { once } from "node:events";
import { counted } from "@graph-matern/workflow/flags";
import { loadRedis, taskModule } from "../executors.js";
import { interruptible } from "../run/interrupt.js";
import type { Session } from "../run/session.js";
import type { TaskSetup } from "../tasks.js";

export async function run({ flags, note, warn }: Session): Promise<void> {
  const { startWorker } = await loadRedis();
  let lastTrouble: string | undefined;
  const worker = await startWorker({
    url: flags.redis as string,
    queue: flags.queue,
    threads: flags.threads,
    module: taskModule,
    setup: { plugins: flags.plugin, studies: true } satisfies TaskSetup,
    onJob({ task, seconds, error }) {
      lastTrouble = undefined;
      if (error) warn(`A ${task} job failed: ${error}`);
      else note(`Finished a ${task} job in ${seconds.toFixed(1)} s.`);
    },
    onThreadError: ({ message }) => warn(`An idle thread failed, and was replaced: ${message}`),
    onError({ message }) {
      if (message !== lastTrouble) warn(`Trouble with Redis, trying again: ${message}`);
      lastTrouble = message;
    },
  });
  await interruptible((signal) => {
    note(`Waiting for jobs on ${counted(worker.threads, "thread")}. Ctrl-C stops.`);
    return once(signal, "abort");
  });
  note("Finishing the jobs in hand. Another Ctrl-C leaves them to other workers.");
  await worker.close();
}

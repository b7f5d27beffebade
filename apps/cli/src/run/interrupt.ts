import { Interrupted } from "./failure.js";

const SIGNALS = ["SIGINT", "SIGTERM"] as const;

/**
 * Turns Ctrl-C into an abort while there is something to clean up: queued jobs or half-written files. At other
 * times no handler is set, because a handler cannot run until a factorization ends, and the default is instant.
 */
export async function interruptible<T>(work: (signal: AbortSignal) => Promise<T>): Promise<T> {
  const controller = new AbortController();
  const release = (): void => {
    for (const name of SIGNALS) process.off(name, abort);
  };
  function abort(): void {
    release();
    controller.abort(new Interrupted());
  }
  for (const name of SIGNALS) process.on(name, abort);
  try {
    return await work(controller.signal);
  } finally {
    release();
  }
}

import { type Remote, wrap } from "comlink";
import type { Answer } from "./protocol.js";
import type { Engine } from "./worker.js";
import EngineWorker from "./worker.js?worker&inline";

interface Connection {
  readonly worker: Worker;
  readonly engine: Remote<Engine>;
  /** Settles the calls that will never be answered. */
  readonly ended: Promise<Answer<never> | undefined>;
  end(): void;
}

function connect(): Connection {
  const worker = new EngineWorker();
  let end = (): void => {};
  const ended = new Promise<Answer<never> | undefined>((resolve) => {
    end = () => resolve(undefined);
    worker.addEventListener("error", ({ message = "it could not start" }) => {
      resolve({ failure: { message: `The page's worker failed: ${message}.`, needsCommandLine: true } });
      cancel();
    });
  });
  return { worker, engine: wrap<Engine>(worker), ended, end };
}

let connection: Connection | undefined;

/** Starts the worker ahead of its first task. */
export function warmUp(): Connection {
  connection ??= connect();
  return connection;
}

/** Undefined if it was cancelled. */
export function ask<Value>(
  call: (engine: Remote<Engine>) => Promise<Answer<Value>>,
): Promise<Answer<Value> | undefined> {
  const { engine, ended } = warmUp();
  return Promise.race([call(engine), ended]);
}

/** A worker reads no message during a factorization, so the only way to stop it at once is to end it. */
export function cancel(): void {
  connection?.worker.terminate();
  connection?.end();
  connection = undefined;
}

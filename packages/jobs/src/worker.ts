import { InputError } from "@graph-matern/core";
import { type Job, runTask, type TaskModule, type Tasks } from "./executor.js";
import { captureOutcome, type Outcome } from "./outcome.js";

export interface Request {
  readonly module: string;
  readonly setup: unknown;
  /** Absent when the thread is only to load its tasks. */
  readonly job?: Job;
}

async function loadTasks({ module, setup }: Request): Promise<Tasks> {
  const loaded: Partial<TaskModule> = await import(module);
  if (typeof loaded.createTasks === "function") return loaded.createTasks(setup);
  throw new InputError("invalid-task-module", `${module} does not export a function called createTasks.`);
}

// A thread serves one executor, so its module and setup never change.
let tasks: Promise<Tasks> | undefined;

export default function serve(request: Request): Promise<Outcome> {
  return captureOutcome(async () => {
    tasks ??= loadTasks(request);
    const loaded = await tasks;
    return request.job && runTask(loaded, request.job, {});
  });
}

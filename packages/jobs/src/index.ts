export { type Executor, inlineExecutor, type Job, type TaskModule, type Tasks } from "./executor.js";
export { captureOutcome, type Failure, type Outcome, unwrapOutcome } from "./outcome.js";

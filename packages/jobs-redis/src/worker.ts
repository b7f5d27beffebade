import { requirePositive } from "@graph-matern/core";
import { captureOutcome, type Job } from "@graph-matern/jobs";
import { type ThreadExecutor, type ThreadOptions, threadExecutor } from "@graph-matern/jobs/threads";
import { Worker } from "bullmq";
import type { Redis } from "ioredis";
import { ask, connect, dropEvents, refusalOf, sharedWithQueue } from "./connection.js";
import { decode, encode } from "./payload.js";
import { Presence } from "./presence.js";
import { JobRecord } from "./record.js";
import { STAMP, type Stamp, versionMismatch } from "./release.js";
import { type QueueOptions, type Server, serverOf } from "./server.js";

export interface WorkerOptions extends QueueOptions, ThreadOptions {
  /** Milliseconds of silence after which a worker's jobs go to another. Default 15,000. */
  readonly lease?: number;
  /** Told of each job that ends, well or not. */
  readonly onJob?: (report: { task: string; seconds: number; error?: string }) => void;
  /** Told of trouble with the connection, which the worker keeps trying to restore. */
  readonly onError?: (error: Error) => void;
}

export interface QueueWorker {
  readonly threads: number;
  /** Finishes the jobs in hand, or with `force` leaves them to other workers. */
  close(options?: { force?: boolean }): Promise<void>;
}

// A job that has outlived this many workers is probably what kills them.
const MOST_TAKEOVERS = 5;

/** A job as the queue hands it over. The first release sends its input in place of a stamp. */
interface Ticket {
  readonly id?: string;
  readonly name: string;
  readonly data: Stamp | string;
}

async function encodedFailure(error: unknown): Promise<Buffer> {
  return encode("An error", await captureOutcome(() => Promise.reject(error)));
}

/** Takes each job from its record to a thread, and its outcome back. */
class JobHandler {
  isAbandoned = false;

  constructor(
    private readonly redis: Redis,
    private readonly server: Server,
    private readonly executor: ThreadExecutor,
    private readonly options: WorkerOptions,
  ) {}

  async handle({ id = "", name: task, data: stamp }: Ticket): Promise<string | undefined> {
    const record = new JobRecord(this.redis, this.server, id);
    if (typeof stamp === "string" || stamp.release !== STAMP.release) return this.refuse(task, stamp, record);
    const attempt = await record.begin();
    const input = attempt > 0 ? await record.read("input") : undefined;
    if (!input) return undefined;
    const started = performance.now();
    const outcome = await captureOutcome(async () => {
      const [value] = await this.executor.run([decode<Job>(input)]);
      return encode(`The result of "${task}"`, { value });
    });
    // An abandoned job must not be answered: its lease runs out and another worker takes it.
    if (this.isAbandoned) return new Promise(() => {});
    const error = "failure" in outcome ? outcome.failure.message : undefined;
    this.options.onJob?.({ task, seconds: (performance.now() - started) / 1000, error });
    await this.deliver(
      record,
      attempt,
      "value" in outcome ? (outcome.value as Buffer) : encode("An error", outcome),
    );
    return undefined;
  }

  /** Each attempt writes under its own name, since a worker that was given up for dead may yet answer. */
  private async deliver(record: JobRecord, attempt: number, payload: Buffer): Promise<void> {
    const name = `outcome-${attempt}`;
    try {
      await record.write(name, payload);
      await record.put("answer", name);
    } catch (cause) {
      // A full server has room for the error once the rest is gone.
      await Promise.all([record.erase(name), record.erase("input")]);
      await record.write(name, await encodedFailure(refusalOf(this.server, cause)));
      await record.put("answer", name);
    }
    await record.erase("input");
  }

  private async refuse(task: string, stamp: Stamp | string, record: JobRecord): Promise<string | undefined> {
    const error = versionMismatch(typeof stamp === "string" ? undefined : stamp.release, STAMP.release);
    this.options.onJob?.({ task, seconds: 0, error: error.message });
    // The first release reads its outcome from the job's return value.
    if (typeof stamp === "string") return (await encodedFailure(error)).toString("base64");
    await record.put("refusal", STAMP.release);
    return undefined;
  }
}

/** Serves a queue until closed. Tasks run on threads, so the leases are renewed however long they compute. */
export async function startWorker(options: WorkerOptions): Promise<QueueWorker> {
  const server = serverOf(options);
  const lease = Math.ceil(requirePositive("lease", options.lease ?? 15_000));
  const executor = threadExecutor(options);
  let redis: Redis;
  try {
    await executor.ready();
    redis = await connect(server);
  } catch (error) {
    await executor.close();
    throw error;
  }

  const report = (error: Error): void => options.onError?.(error);
  const handler = new JobHandler(redis, server, executor, options);
  const presence = new Presence(redis, server);
  const entered = presence.enter(lease, report);
  const worker = new Worker<Ticket["data"]>(server.queue, (ticket) => handler.handle(ticket), {
    ...sharedWithQueue(redis),
    concurrency: executor.threads,
    lockDuration: lease,
    stalledInterval: lease,
    maxStalledCount: MOST_TAKEOVERS,
  });
  const forgetJob = (): void => void dropEvents(redis, server).catch(report);
  worker.on("error", report).on("completed", forgetJob).on("failed", forgetJob);

  async function close({ force = false } = {}): Promise<void> {
    // Without the server, nothing in hand can be delivered.
    handler.isAbandoned ||= force || redis.status !== "ready";
    await worker.close(handler.isAbandoned);
    await executor.close();
    // If the server does not hear this, the worker's lease runs out.
    await ask(server, presence.leave()).catch(() => {});
    redis.disconnect();
  }

  try {
    await ask(server, Promise.all([entered, worker.waitUntilReady()]));
  } catch (error) {
    await close({ force: true });
    throw error;
  }
  return { threads: executor.threads, close };
}

import { randomUUID } from "node:crypto";
import { setTimeout as sleep } from "node:timers/promises";
import { checkpoint, GraphMaternError, InputError, type RunOptions } from "@graph-matern/core";
import { type Job, type Outcome, unwrapOutcome } from "@graph-matern/jobs";
import type { Queue } from "bullmq";
import type { Redis } from "ioredis";
import { ask, dropEvents } from "./connection.js";
import { decode, encode } from "./payload.js";
import { countWorkers } from "./presence.js";
import { JobRecord, RECORD_LIFETIME, type Status } from "./record.js";
import { STAMP, type Stamp, versionMismatch } from "./release.js";
import type { Server } from "./server.js";

/** What the batches of one executor share. */
export interface Link {
  readonly server: Server;
  readonly redis: Redis;
  readonly queue: Queue<Stamp>;
  readonly workerTimeout: number;
}

const POLL_INTERVAL = 50;
const POLLS_PER_WORKER_COUNT = 10;
const RENEWAL_INTERVAL = RECORD_LIFETIME / 60;

/** One call of `run`. Polling, unlike listening for events, cannot miss a result across a reconnection. */
export class Batch {
  private readonly records: JobRecord[] = [];
  private collected = 0;
  private renewed = Date.now();
  private workerSeen = performance.now();

  constructor(
    private readonly link: Link,
    private readonly run: RunOptions,
  ) {}

  async results(jobs: readonly Job[]): Promise<unknown[]> {
    for (const job of jobs) await this.submit(job);
    const results: unknown[] = [];
    for (const record of this.records) {
      results.push(unwrapOutcome(await this.outcomeOf(record)));
      await record.delete();
      checkpoint(this.run, "jobs", ++this.collected, jobs.length);
    }
    return results;
  }

  /** Takes back what has not been collected. A job that a worker holds runs to its end, but its result is not stored. */
  async cleanUp(): Promise<void> {
    const { server, redis, queue } = this.link;
    for (const record of this.records.slice(this.collected).reverse()) {
      await record.delete();
      await ask(server, queue.remove(record.id));
    }
    await ask(server, dropEvents(redis, server));
  }

  private async submit(job: Job): Promise<void> {
    const { server, redis, queue } = this.link;
    this.run.signal?.throwIfAborted();
    const payload = encode(`A job for "${job.task}"`, job);
    // BullMQ's own ids count up, and start again when the server loses its data.
    const record = new JobRecord(redis, server, randomUUID(), (request) => ask(server, request));
    this.records.push(record);
    await record.create();
    await record.write("input", payload, this.run.signal);
    await ask(
      server,
      queue.add(job.task, STAMP, { jobId: record.id, removeOnComplete: true, removeOnFail: true }),
    );
    await this.keepAlive();
  }

  private async keepAlive(): Promise<void> {
    if (Date.now() - this.renewed < RENEWAL_INTERVAL) return;
    this.renewed = Date.now();
    for (const record of this.records.slice(this.collected)) await record.renew();
  }

  private async outcomeOf(record: JobRecord): Promise<Outcome> {
    const status = await this.endOf(record);
    const payload = status.answer && (await record.read(status.answer, this.run.signal));
    if (payload) return decode(payload);
    const { server } = this.link;
    if (status.refusal || status.attempts === 0) {
      throw versionMismatch(STAMP.release, status.refusal);
    }
    const isDropped = status.attempts === undefined || status.answer !== undefined;
    const reason = isDropped
      ? "the server no longer has it"
      : "no worker that took it could deliver a result";
    throw new GraphMaternError("job-lost", `A job on ${server.label} could not be finished: ${reason}.`, {
      remedy: isDropped
        ? "Run it again. Redis loses jobs when it restarts or evicts keys, and drops those of a run that pauses for an hour."
        : "Check that the workers and Redis have enough memory, then run it again.",
    });
  }

  /** Waits until the job has left the queue, or has an answer and no worker to take it out. */
  private async endOf(record: JobRecord): Promise<Status> {
    this.workerSeen = performance.now();
    for (let polls = 0; ; polls++) {
      await this.keepAlive();
      const status = await record.status();
      if (!status.isQueued || status.attempts === undefined) return status;
      if (polls % POLLS_PER_WORKER_COUNT === 0) {
        const hasWorker = (await ask(this.link.server, countWorkers(this.link.redis, this.link.server))) > 0;
        if (!hasWorker && status.answer) return status;
        this.noteWorkers(hasWorker);
      }
      await sleep(POLL_INTERVAL);
      this.run.signal?.throwIfAborted();
    }
  }

  private noteWorkers(hasWorker: boolean): void {
    const { server, workerTimeout } = this.link;
    checkpoint(this.run, hasWorker ? "jobs" : "waiting for a worker", this.collected, this.records.length);
    if (hasWorker) this.workerSeen = performance.now();
    else if (performance.now() - this.workerSeen > workerTimeout) {
      throw new InputError("no-worker", `No worker serves the queue "${server.queue}" on ${server.label}.`, {
        remedy: "Start one with `graph-matern worker --redis URL`, on the same database.",
      });
    }
  }
}

import type { Redis } from "ioredis";
import { keyOf } from "./connection.js";
import type { Server } from "./server.js";

/** One request carries this much, so that a slow link or a busy server still answers each in good time. */
const CHUNK_BYTES = 2 ** 20;

/** A record outlives its executor's last sign of life by this long: enough for a pause, and then the data is gone. */
export const RECORD_LIFETIME = 3_600_000;

// Only this script makes a record, so that none is ever without a lifetime, and none returns once it is deleted.
const CREATE = `redis.call("HSETNX", KEYS[1], "attempts", 0) redis.call("PEXPIRE", KEYS[1], ARGV[1])`;
const IF_PRESENT = `if redis.call("EXISTS", KEYS[1]) == 0 then return 0 end`;
const PUT = `${IF_PRESENT} redis.call("HSETNX", KEYS[1], ARGV[1], ARGV[2]) return 1`;
const BEGIN = `${IF_PRESENT}
if redis.call("HEXISTS", KEYS[1], "answer") == 1 then return 0 end
return redis.call("HINCRBY", KEYS[1], "attempts", 1)`;
const STATUS = `return {redis.call("EXISTS", KEYS[2]), unpack(redis.call("HMGET", KEYS[1], "attempts", "answer", "refusal"))}`;

export interface Status {
  /** Whether the job still waits or runs. */
  readonly isQueued: boolean;
  /** How many workers have begun it. Undefined if the record is gone. */
  readonly attempts?: number;
  /** The name of the payload that holds its outcome. */
  readonly answer?: string;
  /** The release of a worker that refused it. */
  readonly refusal?: string;
}

/** Awaits one request, as with a limit on the server's silence. */
export type Patience = <T>(request: Promise<T>) => Promise<T>;

/**
 * A job's input and outcome, in one hash beside the queue. BullMQ carries only the job's id, since it sends its
 * data in one piece and copies results into its log.
 */
export class JobRecord {
  private readonly key: string;

  constructor(
    private readonly redis: Redis,
    private readonly server: Server,
    readonly id: string,
    private readonly wait: Patience = (request) => request,
  ) {
    this.key = keyOf(server, `record:${id}`);
  }

  async create(): Promise<void> {
    await this.wait(this.redis.eval(CREATE, 1, this.key, RECORD_LIFETIME));
  }

  async renew(): Promise<void> {
    await this.wait(this.redis.pexpire(this.key, RECORD_LIFETIME));
  }

  async delete(): Promise<void> {
    await this.wait(this.redis.del(this.key));
  }

  /** The number of this attempt from 1, or 0 if the job is withdrawn or answered. */
  begin(): Promise<number> {
    return this.wait(this.redis.eval(BEGIN, 1, this.key)) as Promise<number>;
  }

  /** The first value of a field stays. False if the record is gone. */
  async put(field: string, value: Buffer | string | number): Promise<boolean> {
    return (await this.wait(this.redis.eval(PUT, 1, this.key, field, value))) === 1;
  }

  async write(name: string, payload: Buffer, signal?: AbortSignal): Promise<void> {
    const count = Math.ceil(payload.length / CHUNK_BYTES);
    await this.put(name, count);
    for (let chunk = 0; chunk < count; chunk++) {
      signal?.throwIfAborted();
      if (
        !(await this.put(
          `${name}:${chunk}`,
          payload.subarray(chunk * CHUNK_BYTES, (chunk + 1) * CHUNK_BYTES),
        ))
      )
        return;
    }
  }

  /** Undefined if any of it is missing. */
  async read(name: string, signal?: AbortSignal): Promise<Buffer | undefined> {
    const count = Number(await this.wait(this.redis.hget(this.key, name)));
    const chunks: Buffer[] = [];
    while (chunks.length < count) {
      signal?.throwIfAborted();
      const chunk = await this.wait(this.redis.hgetBuffer(this.key, `${name}:${chunks.length}`));
      if (!chunk) return undefined;
      chunks.push(chunk);
    }
    return count > 0 ? Buffer.concat(chunks) : undefined;
  }

  async erase(name: string): Promise<void> {
    const count = Number(await this.wait(this.redis.hget(this.key, name)));
    await this.wait(
      this.redis.hdel(this.key, name, ...Array.from({ length: count }, (_, chunk) => `${name}:${chunk}`)),
    );
  }

  async status(): Promise<Status> {
    const reply = await this.wait(this.redis.eval(STATUS, 2, this.key, keyOf(this.server, this.id)));
    const [queued, attempts, answer, refusal] = reply as [number, ...(string | null)[]];
    return {
      isQueued: queued === 1,
      attempts: attempts === null ? undefined : Number(attempts),
      answer: answer ?? undefined,
      refusal: refusal ?? undefined,
    };
  }
}

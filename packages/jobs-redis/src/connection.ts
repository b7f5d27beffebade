import { GraphMaternError, InputError } from "@graph-matern/core";
import { Redis } from "ioredis";
import type { Server } from "./server.js";

/** Silence is counted in ticks. While this process is busy or suspended, at most one of them passes. */
const TICKS = 10;

/** What went wrong with a request, by the server's own word for it. */
export function refusalOf({ label }: Server, cause: unknown): GraphMaternError {
  const reason = (cause as Error).message || String((cause as NodeJS.ErrnoException).code);
  if (/\bOOM\b/.test(reason)) {
    return new GraphMaternError("redis-full", `Redis at ${label} is out of memory.`, {
      remedy: "Raise its maxmemory, or run the jobs on threads.",
    });
  }
  const remedy = /NOPERM|can't (run|access)|ACL failure/.test(reason)
    ? "Give the user the rights +@all -@dangerous on the keys ~bull:*."
    : /WRONGPASS|NOAUTH/.test(reason)
      ? "Check the user and password in the address. Write a % in them as %25."
      : "Check that redis-server runs there, and the address.";
  return new InputError("redis-unreachable", `Cannot use Redis at ${label}: ${reason}`, { remedy });
}

/** Awaits a request to the server; silence and refusal both become an error that names it. */
export async function ask<T>(server: Server, request: Promise<T>): Promise<T> {
  let timer: NodeJS.Timeout | undefined;
  let ticks = 0;
  const silence = new Promise<never>((_, reject) => {
    const tick = (): void => {
      if (++ticks === TICKS) reject(new Error(`no answer in ${server.timeout / 1000} s`));
    };
    if (Number.isFinite(server.timeout)) timer = setInterval(tick, server.timeout / TICKS);
  });
  try {
    return await Promise.race([request, silence]);
  } catch (cause) {
    throw refusalOf(server, cause);
  } finally {
    clearInterval(timer);
  }
}

async function greet(redis: Redis): Promise<void> {
  await redis.connect();
  // The client itself would carry on after a refused password or database.
  await (redis.options.db ? redis.select(redis.options.db) : redis.ping());
  // The client waits for a restarted server to load its data by asking for INFO, which counts as dangerous.
  redis.options.enableReadyCheck = await redis.info("server").then(Boolean, () => false);
}

/** The first attempt must succeed. A connection that breaks later is made again. */
export async function connect(server: Server): Promise<Redis> {
  const redis = new Redis(server.url, {
    ...server.access,
    lazyConnect: true,
    enableReadyCheck: false,
    maxRetriesPerRequest: null,
    retryStrategy: (attempt) => Math.min(100 * attempt, 2000),
    disconnectTimeout: 100,
  });
  const refusal = new Promise<never>((_, reject) => redis.on("error", reject));
  try {
    await ask(server, Promise.race([refusal, greet(redis)]));
  } catch (error) {
    redis.disconnect();
    throw error;
  }
  return redis;
}

/** BullMQ's check of the server needs INFO too, and prints what it finds. */
export const sharedWithQueue = (redis: Redis): { connection: Redis; skipVersionCheck: true } => ({
  connection: redis,
  skipVersionCheck: true,
});

/** The name of a key beside the queue's own. */
export const keyOf = ({ queue }: Server, name: string): string => `bull:${queue}:${name}`;

/** BullMQ logs what happens to each job, and keeps that log after the job. Nobody here listens to it. */
export const dropEvents = (redis: Redis, server: Server): Promise<number> =>
  redis.del(keyOf(server, "events"));

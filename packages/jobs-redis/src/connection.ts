import { InputError } from "@graph-matern/core";
import { Redis } from "ioredis";

export interface QueueOptions {
  /** `redis://[user:password@]host[:port][/database]`, or `rediss://…` for TLS. */
  readonly url: string;
  /** Executors and workers meet on a queue of the same name. Default "graph-matern". */
  readonly queue?: string;
  /** Milliseconds that the server may stay silent before it counts as unreachable. Default 10,000. */
  readonly serverTimeout?: number;
}

export interface Server {
  readonly url: string;
  /** The address without its password, for messages. */
  readonly label: string;
  readonly queue: string;
  readonly timeout: number;
}

export function serverOf({ url, queue = "graph-matern", serverTimeout = 10_000 }: QueueOptions): Server {
  const parsed = URL.canParse(url) ? new URL(url) : undefined;
  if (!parsed?.hostname || !/^rediss?:$/.test(parsed.protocol) || !/^\/?\d*$/.test(parsed.pathname)) {
    throw new InputError("invalid-argument", "The Redis address is not a Redis URL.", {
      remedy: "Write it as redis://HOST:PORT, or redis://:PASSWORD@HOST:PORT/DATABASE.",
    });
  }
  if (!/^[\w.-]+$/.test(queue)) {
    throw new InputError("invalid-argument", `"${queue}" cannot name a queue.`, {
      remedy: "Use letters, digits, dots, dashes and underscores.",
    });
  }
  return { url, label: `${parsed.protocol}//${parsed.host}`, queue, timeout: serverTimeout };
}

/** Awaits a request to the server; silence and refusal both become an error that names it. */
export async function ask<T>(server: Server, request: Promise<T>): Promise<T> {
  let timer: NodeJS.Timeout | undefined;
  const silence = new Promise<never>((_, reject) => {
    timer = setTimeout(() => reject(new Error(`no answer in ${server.timeout / 1000} s`)), server.timeout);
  });
  try {
    return await Promise.race([request, silence]);
  } catch (cause) {
    const reason = (cause as Error).message || (cause as NodeJS.ErrnoException).code;
    throw new InputError("redis-unreachable", `Cannot use Redis at ${server.label}: ${reason}`, {
      remedy: "Check that redis-server runs there, and the address and password.",
    });
  } finally {
    clearTimeout(timer);
  }
}

/** The first attempt must succeed. A connection that breaks later is made again. */
export async function connect(server: Server): Promise<Redis> {
  const redis = new Redis(server.url, {
    lazyConnect: true,
    maxRetriesPerRequest: null,
    retryStrategy: (attempt) => Math.min(100 * attempt, 2000),
    disconnectTimeout: 100,
  });
  const refusal = new Promise<never>((_, reject) => redis.on("error", reject));
  try {
    await ask(server, Promise.race([refusal, redis.connect()]));
  } catch (error) {
    redis.disconnect();
    throw error;
  }
  return redis;
}

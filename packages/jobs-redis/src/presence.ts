import { randomUUID } from "node:crypto";
import type { Redis } from "ioredis";
import { keyOf } from "./connection.js";
import type { Server } from "./server.js";

// The workers of a queue are a sorted set, scored by when each one's lease ends on the server's clock.
const NOW = `local time = redis.call("TIME") local now = time[1] * 1000 + math.floor(time[2] / 1000)`;

const RENEW = `${NOW}
redis.call("ZREMRANGEBYSCORE", KEYS[1], 0, now)
redis.call("ZADD", KEYS[1], now + ARGV[2], ARGV[1])
if redis.call("PTTL", KEYS[1]) < tonumber(ARGV[2]) then redis.call("PEXPIRE", KEYS[1], ARGV[2]) end`;

const COUNT = `${NOW} return redis.call("ZCOUNT", KEYS[1], now, "+inf")`;

/** So that a lease outlasts two renewals that come late. */
const RENEWALS_PER_LEASE = 3;

export const countWorkers = (redis: Redis, server: Server): Promise<number> =>
  redis.eval(COUNT, 1, keyOf(server, "workers")) as Promise<number>;

/** Keeps a worker among those of its queue. */
export class Presence {
  private readonly id = randomUUID();
  private timer: NodeJS.Timeout | undefined;

  constructor(
    private readonly redis: Redis,
    private readonly server: Server,
  ) {}

  async enter(lease: number, onError: (error: Error) => void): Promise<void> {
    const renew = (): Promise<unknown> =>
      this.redis.eval(RENEW, 1, keyOf(this.server, "workers"), this.id, lease);
    this.timer = setInterval(
      () => this.redis.status === "ready" && renew().catch(onError),
      lease / RENEWALS_PER_LEASE,
    );
    await renew();
  }

  async leave(): Promise<void> {
    clearInterval(this.timer);
    if (this.redis.status === "ready") await this.redis.zrem(keyOf(this.server, "workers"), this.id);
  }
}

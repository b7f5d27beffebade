import { isIP } from "node:net";
import { InputError } from "@graph-matern/core";
import type { RedisOptions } from "ioredis";

export interface QueueOptions {
  /** `redis://[user:password@]host[:port][/database]`, or `rediss://…` for TLS. */
  readonly url: string;
  /** Executors and workers meet on a queue of the same name. Default "graph-matern". */
  readonly queue?: string;
  /** Milliseconds that the server may stay silent before it counts as unreachable. Default 10,000. */
  readonly serverTimeout?: number;
}

export interface Server {
  /** In standard form, with the scheme in lower case, and without the user and password. */
  readonly url: string;
  readonly access: Pick<RedisOptions, "username" | "password" | "tls">;
  /** The address without its password, for messages. */
  readonly label: string;
  readonly queue: string;
  readonly timeout: number;
}

/** A % that begins no escape shows that the text was typed as it is. */
function decoded(text: string): string {
  try {
    return decodeURIComponent(text);
  } catch {
    return text;
  }
}

/** From the address as it was typed, since parsing it escapes some characters and not others. */
function credentialsOf(url: string): Server["access"] {
  const [, username, password = ""] = /^[^/]*\/\/([^:/?#]*)(?::([^/?#]*))?@/.exec(url) ?? [];
  return username || password ? { username: decoded(username), password: decoded(password) } : {};
}

function parseAddress(url: string): URL {
  const parsed = URL.canParse(url) ? new URL(url) : undefined;
  // A # or ? in a password would turn the user's name into the host.
  const isSplit =
    parsed && !parsed.username && !parsed.password && /^[^=]*@/.test(parsed.search + parsed.hash);
  if (parsed?.hostname && /^rediss?:$/.test(parsed.protocol) && /^\/?\d*$/.test(parsed.pathname) && !isSplit)
    return parsed;
  throw new InputError("invalid-argument", "The Redis address is not a Redis URL.", {
    remedy:
      "Write it as redis://HOST:PORT, or redis://:PASSWORD@HOST:PORT/DATABASE. In a password, write / as %2F, ? as %3F and # as %23.",
  });
}

export function serverOf({ url, queue = "graph-matern", serverTimeout = 10_000 }: QueueOptions): Server {
  const { protocol, host, hostname, pathname, search } = parseAddress(url);
  if (!/^[\w.-]+$/.test(queue)) {
    throw new InputError("invalid-argument", `"${queue}" cannot name a queue.`, {
      remedy: "Use letters, digits, dots, dashes and underscores.",
    });
  }
  // Hosted services tell their servers apart by the name in the handshake, which may not be an IP address.
  const servername = isIP(hostname.replace(/^\[|\]$/g, "")) ? undefined : hostname;
  const label = `${protocol}//${host}`;
  return {
    url: label + pathname + search,
    access: { ...credentialsOf(url), ...(protocol === "rediss:" && { tls: { servername } }) },
    label,
    queue,
    timeout: serverTimeout,
  };
}

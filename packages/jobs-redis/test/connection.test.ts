import { once } from "node:events";
import { type AddressInfo, createServer } from "node:net";
import { InputError } from "@graph-matern/core";
import { describe, expect, it, onTestFinished, vi } from "vitest";
import { ask, connect } from "../src/connection.js";
import { redisExecutor } from "../src/index.js";
import { serverOf } from "../src/server.js";
import { hasRedis, startRedis } from "./redis-server.js";
import { client, draws, open, serve } from "./support.js";

describe.skipIf(!hasRedis)("on redis-server", () => {
  it("reports a wrong password without showing it", async () => {
    const guarded = await startRedis("--requirepass", "right");
    onTestFinished(() => guarded.stop());
    const error = await open({ url: guarded.url.replace("//", "//:mistaken@") })
      .run(draws)
      .catch((e) => e);
    expect(error.message).toContain("WRONGPASS");
    expect(error.message).not.toContain("mistaken");
  });

  it("takes a password as it is typed or escaped, and no database that the server lacks", async () => {
    const password = "50%of^f@%41";
    const guarded = await startRedis("--requirepass", password);
    onTestFinished(() => guarded.stop());
    const withPassword = (text: string): string => guarded.url.replace("redis://", `Redis://:${text}@`);
    for (const text of [password, encodeURIComponent(password)]) {
      expect(await open({ url: withPassword(text) }).run([])).toEqual([]);
    }
    await expect(open({ url: guarded.url }).run(draws)).rejects.toThrow("NOAUTH");
    await expect(open({ url: `${withPassword(password)}/99` }).run(draws)).rejects.toThrow("DB index");
  });

  it("needs no dangerous command and no other keys, and prints nothing", async () => {
    const server = await startRedis();
    onTestFinished(() => server.stop());
    await client(server.url).call(
      "ACL",
      "SETUSER",
      "modest",
      "on",
      ">word",
      "~bull:*",
      "+@all",
      "-@dangerous",
    );
    const warn = vi.spyOn(console, "warn");
    onTestFinished(() => warn.mockRestore());
    const url = server.url.replace("//", "//modest:word@");
    const onError = vi.fn();
    await serve(url, "modest", { onError });
    expect(await open({ url, queue: "modest" }).run(draws)).toHaveLength(draws.length);
    expect([warn.mock.calls, onError.mock.calls]).toEqual([[], []]);
  });

  it("does not count its own busy time as the server's silence", async () => {
    const redisServer = await startRedis();
    onTestFinished(() => redisServer.stop());
    const server = serverOf({ url: redisServer.url });
    const redis = await connect(server);
    onTestFinished(() => redis.disconnect());
    const timeout = 500;
    // From here the loop runs its timers before it reads the answer.
    await new Promise((resolve) => setImmediate(resolve));
    const answer = ask({ ...server, timeout }, redis.ping());
    Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, timeout + 50);
    expect(await answer).toBe("PONG");
  });
});

it.each(["rediss", "REDISS", " Rediss"])(
  "begins with a TLS handshake that names the server, for %j",
  async (scheme) => {
    const chunks: Buffer[] = [];
    const listener = createServer((socket) =>
      socket.once("data", (chunk) => {
        chunks.push(chunk);
        socket.destroy();
      }),
    ).listen(0, "localhost");
    onTestFinished(() => void listener.close());
    await once(listener, "listening");
    const url = `${scheme}://:secret@localhost:${(listener.address() as AddressInfo).port}`;
    await expect(open({ url }).run(draws)).rejects.toMatchObject({ code: "redis-unreachable" });
    const HANDSHAKE = 22;
    expect([chunks[0][0], chunks[0].includes("localhost"), chunks[0].includes("secret")]).toEqual([
      HANDSHAKE,
      true,
      false,
    ]);
  },
);

it("gives up on a server that never answers", async () => {
  const mute = createServer().listen(0, "127.0.0.1");
  onTestFinished(() => void mute.close());
  await once(mute, "listening");
  const url = `redis://127.0.0.1:${(mute.address() as AddressInfo).port}`;
  await expect(open({ url, serverTimeout: 200 }).run(draws)).rejects.toThrow("no answer");
});

it.each(["", "host:6379", "http://host", "redis://", "redis://host/first", "redis://user:12#34@host"])(
  "refuses the address %j",
  (url) => {
    expect(() => redisExecutor({ url })).toThrow(InputError);
  },
);

import { deserialize, serialize } from "node:v8";
import { InputError } from "@graph-matern/core";

// The server holds the inputs and results of all jobs in its memory at once.
const LARGEST_PAYLOAD = 256 * 2 ** 20;

/** V8's format, unlike JSON, keeps typed arrays, NaN and every bit of a number. */
export function encode(what: string, data: unknown): Buffer {
  let bytes: Buffer;
  try {
    bytes = serialize(data);
  } catch (cause) {
    throw new InputError("invalid-job", `${what} holds something other than data.`, {
      remedy: "Pass plugins by name, not as functions.",
      cause,
    });
  }
  if (bytes.length <= LARGEST_PAYLOAD) return bytes;
  const mebibytes = Math.ceil(bytes.length / 2 ** 20);
  throw new InputError("job-too-large", `${what} takes ${mebibytes} MiB; the limit on Redis is 256 MiB.`, {
    remedy: "Run it on threads.",
  });
}

export const decode = <T>(bytes: Buffer): T => deserialize(bytes);

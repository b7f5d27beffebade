import { deserialize, serialize } from "node:v8";
import { InputError } from "@graph-matern/core";

// As base 64 this stays under the 512 MiB that a Redis value and a JavaScript string can hold.
const LARGEST_PAYLOAD = 256 * 2 ** 20;

/** V8's format, unlike JSON, keeps typed arrays, NaN and every bit of a number. */
export function encode(what: string, data: unknown): string {
  let bytes: Buffer;
  try {
    bytes = serialize(data);
  } catch (cause) {
    throw new InputError("invalid-job", `${what} holds something other than data.`, {
      remedy: "Pass plugins by name, not as functions.",
      cause,
    });
  }
  if (bytes.length <= LARGEST_PAYLOAD) return bytes.toString("base64");
  const mebibytes = Math.ceil(bytes.length / 2 ** 20);
  throw new InputError("job-too-large", `${what} takes ${mebibytes} MiB; the limit on Redis is 256 MiB.`, {
    remedy: "Run it on threads.",
  });
}

export const decode = <T>(text: string): T => deserialize(Buffer.from(text, "base64"));

/** Bytes that replace some already written, as the offsets in a header that are known only at the end. */
export interface Patch {
  readonly position: number;
  readonly bytes: Uint8Array;
}

export type FileContent =
  string | Uint8Array | Iterable<string | Uint8Array> | AsyncIterable<string | Uint8Array | Patch>;

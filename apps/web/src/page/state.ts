import type { Flags } from "@graph-matern/workflow/flags";
import type { Failure, Preview, Result, Status, Surface } from "../engine/protocol.js";

export interface Message extends Failure {
  readonly kind: "error" | "warning";
}

/** A finished fit, and which part of it is on the map. */
export interface Shown {
  readonly result: Result;
  /** Those that it was fitted with. */
  readonly flags: Flags;
  readonly layer: number;
  /** Among the result's steps in time. */
  readonly step: number;
  /** At that step. */
  readonly surface?: Surface;
  readonly isWritingRaster?: boolean;
  readonly rasterMessages?: readonly Message[];
  /** Of the surface. */
  readonly failure?: Failure;
}

/** All that the page shows. */
export interface State {
  readonly files: readonly File[];
  readonly flags: Flags;
  /** Where the data is from, for the demo. */
  readonly credit?: string;
  readonly preview?: Preview;
  readonly isOpening?: boolean;
  /** While a fit runs. */
  readonly status?: Status;
  readonly failure?: Failure;
  readonly shown?: Shown;
}

let state: State = { files: [], flags: {} };
let listener: ((state: State) => void) | undefined;

export const current = (): State => state;

export function update(changes: Partial<State>): void {
  state = { ...state, ...changes };
  listener?.(state);
}

export function watch(draw: (state: State) => void): void {
  listener = draw;
  draw(state);
}

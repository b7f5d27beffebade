import type { Trapezoid } from "../dense/blocked.js";
import { Slot } from "../kernels/program.js";
import { Recorder } from "../kernels/recorder.js";
import type { FrontMaps } from "../symbolic/front-maps.js";
import type { Fronts } from "../symbolic/supernodes.js";
import type { Schedule } from "./schedule.js";

/** All that is needed to record a pass over the fronts. */
export interface Plan {
  readonly fronts: Fronts;
  readonly maps: FrontMaps;
  readonly schedule: Schedule;
}

/** A pass makes up to about twelve calls for a front, and more for the few that are split into panels. */
export function recorderFor({ fronts, schedule }: Plan): Recorder {
  return new Recorder(schedule.threads, 12 * fronts.count + Math.floor(fronts.pivotStart[fronts.count] / 8));
}

/** A front's rows of Lᵀ. */
export function panelOf({ pivots, size, valueStart }: Fronts, front: number): Trapezoid {
  const view = { slot: Slot.factor, offset: valueStart[front], stride: size[front] };
  return { view, pivots: pivots[front], size: size[front], stored: 0 };
}

/** The map from the rows of a front's update to the rows of its parent. */
export function parentMap({ fronts, maps }: Plan, front: number): number {
  return maps.inParent + fronts.rowStart[front] + fronts.pivots[front];
}

export interface Ascent {
  /** Called before anything else is done to the front. */
  open(front: number): void;
  /** Called when all its children have been passed up. */
  finish(front: number): void;
  passUp(child: number): void;
}

/** Visits children before parents. A child is passed up at once, so that siblings never pile up in memory. */
export function ascend(recorder: Recorder, { fronts, schedule }: Plan, steps: Ascent): void {
  const { parent, childStart, child } = fronts;
  const { branches, trunk, handedOver } = schedule;
  const opened = new Uint8Array(fronts.count);
  const open = (front: number): void => {
    if (!opened[front]) steps.open(front);
    opened[front] = 1;
  };
  const visit = (sequence: Int32Array): void => {
    for (const front of sequence) {
      open(front);
      for (let p = childStart[front]; p < childStart[front + 1]; p++)
        if (handedOver[child[p]]) steps.passUp(child[p]);
      steps.finish(front);
      if (parent[front] < 0 || handedOver[front]) continue;
      open(parent[front]);
      steps.passUp(front);
    }
  };
  recorder.sideBySide(branches.length, (branch) => visit(branches[branch]));
  visit(trunk);
}

export interface Descent {
  passDown?(child: number): void;
  finish(front: number): void;
}

/** The exact reverse of `ascend`. */
export function descend(recorder: Recorder, { fronts, schedule }: Plan, steps: Descent): void {
  const { parent, childStart, child } = fronts;
  const { branches, trunk, handedOver } = schedule;
  const visit = (sequence: Int32Array): void => {
    for (let k = sequence.length - 1; k >= 0; k--) {
      const front = sequence[k];
      if (parent[front] >= 0 && !handedOver[front]) steps.passDown?.(front);
      steps.finish(front);
      for (let p = childStart[front]; p < childStart[front + 1]; p++)
        if (handedOver[child[p]]) steps.passDown?.(child[p]);
    }
  };
  visit(trunk);
  recorder.sideBySide(branches.length, (branch) => visit(branches[branch]));
}

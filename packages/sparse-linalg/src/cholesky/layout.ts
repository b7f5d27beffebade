import { type Program, Slot, type View } from "../kernels/program.js";
import type { Fronts } from "../symbolic/supernodes.js";
import type { Schedule } from "./schedule.js";

/** Where each front keeps its temporary matrix. */
export interface Layout extends Pick<Program, "laneStart" | "laneLength"> {
  /** Of the whole workspace. */
  readonly length: number;
  viewOf(front: number, stride: number): View;
}

/**
 * Going up the tree, a front's matrix lives from the end of its first child until it has been added to its
 * parent's; going down, the same in reverse. With one stack for even depths and one for odd, a parent can be
 * pushed before its child is popped, so nothing is ever moved.
 *
 * The workspace starts with the fronts that branches hand over. The rest is the branches' lanes, and the trunk's
 * stacks while no branch runs.
 */
export function layOut(fronts: Fronts, schedule: Schedule, lengthOf: (front: number) => number): Layout {
  const { count, parent } = fronts;
  const { branches, trunk, handedOver, threads } = schedule;
  const side = new Uint8Array(count);
  for (let front = count - 1; front >= 0; front--)
    side[front] = parent[front] < 0 ? 0 : 1 - side[parent[front]];
  const slot = new Uint8Array(count).fill(Slot.work);
  const offset = new Float64Array(count).fill(-1);

  let laneStart = 0;
  for (let front = 0; front < count; front++) {
    if (!handedOver[front]) continue;
    offset[front] = laneStart;
    laneStart += lengthOf(front);
  }

  function stack(sequence: Int32Array, inSlot: number, base: number): number {
    const height = [0, 0];
    const peak = [0, 0];
    const push = (front: number): void => {
      if (offset[front] >= 0) return;
      offset[front] = height[side[front]];
      height[side[front]] += lengthOf(front);
      peak[side[front]] = Math.max(peak[side[front]], height[side[front]]);
    };
    for (const front of sequence) {
      if (handedOver[front]) continue;
      push(front);
      if (parent[front] >= 0) push(parent[front]);
      height[side[front]] = offset[front];
    }
    for (const front of sequence) {
      if (handedOver[front]) continue;
      slot[front] = inSlot;
      offset[front] += base + side[front] * peak[0];
    }
    return peak[0] + peak[1];
  }

  const laneLength = branches.reduce((most, branch) => Math.max(most, stack(branch, Slot.lane, 0)), 0);
  const length = laneStart + Math.max(threads * laneLength, stack(trunk, Slot.work, laneStart));
  return {
    laneStart,
    laneLength,
    length,
    viewOf: (front, stride) => ({ slot: slot[front], offset: offset[front], stride }),
  };
}

/** A binary heap of nodes with the largest `gain` on top. Call `update` after changing a node's gain. */
export class GainHeap {
  length = 0;
  private readonly nodes: Int32Array;
  /** One more than a node's place in the heap; 0 if it is absent. */
  private readonly place: Int32Array;

  constructor(private readonly gain: Int32Array) {
    this.nodes = new Int32Array(gain.length);
    this.place = new Int32Array(gain.length);
  }

  top(): number {
    return this.nodes[0];
  }

  clear(): void {
    while (this.length > 0) this.place[this.nodes[--this.length]] = 0;
  }

  /** Inserts the node if it is absent. */
  update(node: number): void {
    this.settle(node, this.place[node] > 0 ? this.place[node] - 1 : this.length++);
  }

  pop(): number {
    const node = this.nodes[0];
    if (--this.length > 0) this.settle(this.nodes[this.length], 0);
    this.place[node] = 0;
    return node;
  }

  private settle(node: number, from: number): void {
    const { nodes, place, gain, length } = this;
    const own = gain[node];
    let hole = from;
    while (hole > 0 && gain[nodes[(hole - 1) >> 1]] < own) {
      nodes[hole] = nodes[(hole - 1) >> 1];
      place[nodes[hole]] = hole + 1;
      hole = (hole - 1) >> 1;
    }
    for (let child = 2 * hole + 1; child < length; child = 2 * hole + 1) {
      if (child + 1 < length && gain[nodes[child + 1]] > gain[nodes[child]]) child++;
      if (gain[nodes[child]] <= own) break;
      nodes[hole] = nodes[child];
      place[nodes[hole]] = hole + 1;
      hole = child;
    }
    nodes[hole] = node;
    place[node] = hole + 1;
  }
}

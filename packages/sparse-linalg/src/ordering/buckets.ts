/** A priority queue of nodes with small whole keys. Of equal keys, the one inserted last leaves first. */
export class Buckets {
  private readonly first: Int32Array;
  private readonly next: Int32Array;
  /** The node before this one, or −1 − key at the head of a bucket. */
  private readonly previous: Int32Array;
  private lowest = 0;

  constructor(nodes: number, largestKey: number) {
    this.first = new Int32Array(largestKey + 1).fill(-1);
    this.next = new Int32Array(nodes);
    this.previous = new Int32Array(nodes);
  }

  insert(node: number, key: number): void {
    const head = this.first[key];
    this.next[node] = head;
    this.previous[node] = -1 - key;
    if (head >= 0) this.previous[head] = node;
    this.first[key] = node;
    if (key < this.lowest) this.lowest = key;
  }

  remove(node: number): void {
    const before = this.previous[node];
    const after = this.next[node];
    if (after >= 0) this.previous[after] = before;
    if (before >= 0) this.next[before] = after;
    else this.first[-1 - before] = after;
  }

  /** The queue must not be empty. */
  takeLowest(): number {
    while (this.first[this.lowest] < 0) this.lowest++;
    const node = this.first[this.lowest];
    this.remove(node);
    return node;
  }
}

import { allocateIndices } from "../kernels/memory.js";
import type { Adjacency } from "./adjacency.js";
import { Buckets } from "./buckets.js";

export interface Elimination {
  readonly order: Int32Array;
  /** Σ c² over the lengths c of the factor's columns: the multiplications of a factorization, nearly. */
  readonly work: number;
}

/**
 * Greedy elimination on a quotient graph with the approximate degrees of Amestoy, Davis and Duff (1996).
 *
 * An eliminated node becomes an *element*: the clique of the *variables* that it joined, stored as one list.
 * Variables with the same neighbourhood merge into one of greater weight.
 */
export class QuotientGraph {
  private readonly interior: number;
  private readonly start: Int32Array;
  /** From `start[v]`: the elements of variable v, then the variables that it still touches directly. */
  private readonly lists: Int32Array;
  private readonly elementCount: Int32Array;
  private readonly listLength: Int32Array;
  /** Nodes that a variable stands for: 0 once merged or eliminated, negated while in the pivot's clique. */
  private readonly weight: Int32Array;
  /** Of a variable, a bound on its neighbours' weight; of an element, its clique's weight. */
  private readonly degree: Int32Array;
  /** The cliques of the elements, in order of creation. */
  private readonly cliques: Int32Array;
  private readonly cliqueStart: Int32Array;
  private readonly cliqueLength: Int32Array;
  private cliquesEnd = 0;
  private readonly elements: Int32Array;
  private elementsEnd = 0;
  /** `stamp` + the weight of an element outside the pivot's clique; 0 once the element is absorbed. */
  private readonly outside: Int32Array;
  private stamp = 1;
  private largestClique = 0;
  private readonly seen: Int32Array;
  private visit = 0;
  private readonly hash: Int32Array;
  private readonly hashFirst: Int32Array;
  private readonly hashNext: Int32Array;
  /** The nodes of one variable form a ring. */
  private readonly nextMember: Int32Array;
  private readonly queue: Buckets;
  private readonly order: Int32Array;
  private placed = 0;
  private work = 0;

  constructor(graph: Adjacency, interior: number) {
    const { size, start } = graph;
    // One allocation: dissection makes thousands of small quotient graphs.
    const pool = allocateIndices(13 * size);
    let used = 0;
    const take = (): Int32Array => pool.subarray(used++ * size, used * size);
    this.interior = interior;
    this.start = start;
    this.lists = allocateIndices(start[size]);
    this.lists.set(graph.neighbours.subarray(0, start[size]));
    // A new clique is no longer than the lists that it replaces, so live cliques never outgrow the graph.
    this.cliques = allocateIndices(start[size] + 2 * size);
    this.elementCount = take();
    this.listLength = take();
    this.weight = take().fill(1);
    this.degree = take();
    this.cliqueStart = take();
    this.cliqueLength = take();
    this.elements = take();
    this.outside = take();
    this.seen = take();
    this.hash = take();
    this.hashFirst = take().fill(-1);
    this.hashNext = take();
    this.nextMember = take();
    this.queue = new Buckets(size, size);
    this.order = new Int32Array(interior);
    for (let v = 0; v < size; v++) {
      this.listLength[v] = start[v + 1] - start[v];
      this.degree[v] = Math.min(this.listLength[v], size);
      this.nextMember[v] = v;
      if (v < interior) this.queue.insert(v, this.degree[v]);
    }
  }

  eliminateAll(): Elimination {
    while (this.placed < this.interior) {
      const before = this.placed;
      const pivot = this.queue.takeLowest();
      this.place(pivot);
      this.formClique(pivot);
      this.measureElements(pivot);
      this.updateVariables(pivot);
      this.mergeTwins(pivot);
      this.requeue(pivot);
      for (let k = this.placed - before; k > 0; k--) this.work += (this.degree[pivot] + k) ** 2;
    }
    return { order: this.order, work: this.work };
  }

  private place(variable: number): void {
    let node = variable;
    do {
      this.order[this.placed++] = node;
      node = this.nextMember[node];
    } while (node !== variable);
    this.weight[variable] = 0;
  }

  private compactCliques(): void {
    const { cliques, cliqueStart, cliqueLength, elements } = this;
    let end = 0;
    let kept = 0;
    for (let k = 0; k < this.elementsEnd; k++) {
      const element = elements[k];
      if (this.outside[element] === 0) continue;
      cliques.copyWithin(end, cliqueStart[element], cliqueStart[element] + cliqueLength[element]);
      cliqueStart[element] = end;
      end += cliqueLength[element];
      elements[kept++] = element;
    }
    this.cliquesEnd = end;
    this.elementsEnd = kept;
  }

  /** The pivot's clique is the union of its variables and of its elements, which it absorbs. */
  private formClique(pivot: number): void {
    const { lists, cliques, weight, interior, queue } = this;
    if (this.cliquesEnd + weight.length > cliques.length) this.compactCliques();
    let end = this.cliquesEnd;
    let total = 0;
    const variablesFrom = this.start[pivot] + this.elementCount[pivot];
    for (let p = this.start[pivot]; p <= variablesFrom; p++) {
      let source = lists;
      let from = variablesFrom;
      let to = this.start[pivot] + this.listLength[pivot];
      if (p < variablesFrom) {
        const element = lists[p];
        source = cliques;
        from = this.cliqueStart[element];
        to = from + this.cliqueLength[element];
        this.outside[element] = 0;
      }
      for (let q = from; q < to; q++) {
        const v = source[q];
        if (weight[v] <= 0) continue;
        total += weight[v];
        weight[v] = -weight[v];
        cliques[end++] = v;
        if (v < interior) queue.remove(v);
      }
    }
    this.cliqueStart[pivot] = this.cliquesEnd;
    this.cliquesEnd = end;
    this.degree[pivot] = total;
  }

  /** Finds, for every element that meets the pivot's clique, the weight that it has outside. */
  private measureElements(pivot: number): void {
    const { lists, cliques, outside, degree, start, elementCount } = this;
    this.stamp += this.largestClique + 1;
    if (this.stamp > 2 ** 30 - outside.length) {
      for (let e = 0; e < outside.length; e++) outside[e] = Math.min(outside[e], 1);
      this.stamp = 2;
    }
    const stamp = this.stamp;
    for (let q = this.cliqueStart[pivot]; q < this.cliquesEnd; q++) {
      const v = cliques[q];
      const negatedWeight = this.weight[v];
      for (let p = start[v], end = p + elementCount[v]; p < end; p++) {
        const element = lists[p];
        const known = outside[element];
        if (known >= stamp) outside[element] = known + negatedWeight;
        else if (known !== 0) outside[element] = stamp + degree[element] + negatedWeight;
      }
    }
  }

  /** Prunes the lists of the clique's variables, and bounds their degrees outside the clique. */
  private updateVariables(pivot: number): void {
    const { lists, cliques, outside, weight, stamp, elementCount, listLength } = this;
    for (let q = this.cliqueStart[pivot]; q < this.cliquesEnd; q++) {
      const v = cliques[q];
      const from = this.start[v];
      const variablesFrom = from + elementCount[v];
      let end = from;
      let degree = 0;
      let hash = 0;
      for (let p = from; p < variablesFrom; p++) {
        const element = lists[p];
        const beyond = outside[element] - stamp;
        if (beyond > 0) {
          degree = Math.min(degree + beyond, weight.length);
          hash = (hash + element) | 0;
          lists[end++] = element;
        } else outside[element] = 0;
      }
      const elementsEnd = end;
      for (let p = variablesFrom, to = from + listLength[v]; p < to; p++) {
        const other = lists[p];
        if (weight[other] <= 0) continue;
        degree += weight[other];
        hash = (hash + other) | 0;
        lists[end++] = other;
      }
      if (end === from && v < this.interior) {
        // Nothing but the clique: v goes with the pivot, at no further fill.
        this.degree[pivot] += weight[v];
        this.place(v);
        continue;
      }
      // The pivot, or an element that it absorbed, has left the list, so there is room for one entry.
      lists[end] = lists[elementsEnd];
      lists[elementsEnd] = lists[from];
      lists[from] = pivot;
      elementCount[v] = elementsEnd - from + 1;
      listLength[v] = end - from + 1;
      if (degree < this.degree[v]) this.degree[v] = degree;
      const slot = (hash & 0x3fffffff) % weight.length;
      this.hash[v] = slot;
      this.hashNext[v] = this.hashFirst[slot];
      this.hashFirst[slot] = v;
    }
  }

  private mergeTwins(pivot: number): void {
    const { cliques, weight, hashNext, hashFirst } = this;
    for (let q = this.cliqueStart[pivot]; q < this.cliquesEnd; q++) {
      if (weight[cliques[q]] === 0) continue;
      const slot = this.hash[cliques[q]];
      for (let v = hashFirst[slot]; v >= 0 && hashNext[v] >= 0; v = hashNext[v]) {
        if (weight[v] !== 0) this.absorbTwinsOf(v);
      }
      hashFirst[slot] = -1;
    }
  }

  private absorbTwinsOf(v: number): void {
    const { lists, seen, start, weight, hashNext, nextMember, interior } = this;
    if (this.visit === 2 ** 30) {
      seen.fill(0);
      this.visit = 0;
    }
    const visit = ++this.visit;
    const length = this.listLength[v];
    for (let p = start[v]; p < start[v] + length; p++) seen[lists[p]] = visit;
    for (let twin = hashNext[v]; twin >= 0; twin = hashNext[twin]) {
      if (weight[twin] === 0 || this.listLength[twin] !== length || twin < interior !== v < interior)
        continue;
      let p = start[twin];
      const end = p + length;
      while (p < end && seen[lists[p]] === visit) p++;
      if (p < end) continue;
      weight[v] += weight[twin];
      weight[twin] = 0;
      const after = nextMember[v];
      nextMember[v] = nextMember[twin];
      nextMember[twin] = after;
    }
  }

  private requeue(pivot: number): void {
    const { cliques, weight } = this;
    const total = this.degree[pivot];
    const remaining = weight.length - this.placed;
    let end = this.cliqueStart[pivot];
    for (let q = end; q < this.cliquesEnd; q++) {
      const v = cliques[q];
      const own = -weight[v];
      if (own === 0) continue;
      weight[v] = own;
      cliques[end++] = v;
      const degree = Math.min(this.degree[v] + total, remaining) - own;
      this.degree[v] = degree;
      if (v < this.interior) this.queue.insert(v, degree);
    }
    this.cliqueLength[pivot] = end - this.cliqueStart[pivot];
    this.cliquesEnd = end;
    this.elements[this.elementsEnd++] = pivot;
    this.outside[pivot] = 1;
    this.largestClique = Math.max(this.largestClique, total);
  }
}

/**
 * Orders the first `interior` nodes. The others are a halo: they count in degrees, but will be eliminated
 * later, as the separators around a piece of a dissection are.
 */
export function minimumDegree(graph: Adjacency, interior: number = graph.size): Elimination {
  return new QuotientGraph(graph, interior).eliminateAll();
}

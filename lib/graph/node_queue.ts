/** A binary heap of the numbers 0 … n − 1, whose keys can change. The smallest key comes first. */
export class NodeQueue {
  length = 0;
  readonly keys: Float64Array;
  readonly #heap: Int32Array;
  readonly #place: Int32Array;

  constructor(capacity: number) {
    this.keys = new Float64Array(capacity);
    this.#heap = new Int32Array(capacity);
    this.#place = new Int32Array(capacity).fill(-1);
  }

  get first(): number {
    return this.#heap[0];
  }

  /** Adds a node, or changes its key. */
  set(node: number, key: number): void {
    this.keys[node] = key;
    this.#settle(node, this.#place[node] < 0 ? this.length++ : this.#place[node]);
  }

  pop(): number {
    const node = this.#heap[0];
    if (--this.length > 0) this.#settle(this.#heap[this.length], 0);
    this.#place[node] = -1;
    return node;
  }

  #settle(node: number, at: number): void {
    const heap = this.#heap;
    const keys = this.keys;
    while (true) {
      let next = (at - 1) >> 1;
      if (at === 0 || keys[heap[next]] <= keys[node]) {
        next = 2 * at + 1;
        if (next + 1 < this.length && keys[heap[next + 1]] < keys[heap[next]]) next++;
        if (next >= this.length || keys[heap[next]] >= keys[node]) break;
      }
      heap[at] = heap[next];
      this.#place[heap[at]] = at;
      at = next;
    }
    heap[at] = node;
    this.#place[node] = at;
  }
}

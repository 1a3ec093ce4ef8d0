const BLOCK = 1024;

function fillOffsets(into: Int32Array, sizes: Int32Array, strides: Int32Array, from: number, to: number): void {
  into[0] = 0;
  for (let axis = to - 1, length = 1; axis >= from; length *= sizes[axis--]) {
    const stride = strides[axis];
    for (let at = length, end = length * sizes[axis]; at < end; at++) into[at] = into[at - length] + stride;
  }
}

/**
 * Pairs each entry of a table with the entry of a smaller table that agrees with it. The smaller table's index is an
 * outer offset plus an inner one, both looked up, so the loops hold no division and no carry. One walk serves many
 * tables in turn without allocating.
 */
export class Walk {
  #inner = new Int32Array(16);
  #outer = new Int32Array(16);
  #innerLength = 1;
  #outerLength = 1;

  /** Takes the sizes of the large table's axes, the last fastest, and the small table's stride along each, or 0. */
  aim(sizes: Int32Array, strides: Int32Array, axes: number): this {
    let split = axes;
    let inner = 1;
    let outer = 1;
    while (split > 0 && inner < BLOCK) inner *= sizes[--split];
    for (let axis = 0; axis < split; axis++) outer *= sizes[axis];
    if (inner > this.#inner.length) this.#inner = new Int32Array(2 * inner);
    if (outer > this.#outer.length) this.#outer = new Int32Array(outer);
    fillOffsets(this.#inner, sizes, strides, split, axes);
    fillOffsets(this.#outer, sizes, strides, 0, split);
    this.#innerLength = inner;
    this.#outerLength = outer;
    return this;
  }

  /** Adds the small table to the large one. Each starts at the index given after it. */
  spread(large: Float64Array, at: number, small: Float64Array, base: number): void {
    const inner = this.#inner;
    const length = this.#innerLength;
    for (let block = 0; block < this.#outerLength; block++, at += length) {
      const from = base + this.#outer[block];
      for (let i = 0; i < length; i++) large[at + i] += small[from + inner[i]];
    }
  }

  /** Adds the large table to the small one. */
  gather(large: Float64Array, at: number, small: Float64Array, base: number): void {
    const inner = this.#inner;
    const length = this.#innerLength;
    for (let block = 0; block < this.#outerLength; block++, at += length) {
      const to = base + this.#outer[block];
      for (let i = 0; i < length; i++) small[to + inner[i]] += large[at + i];
    }
  }

  /** Calls `visit` with each index of the large table, in order, and the matching one of the small table. */
  each(visit: (large: number, small: number) => void): void {
    for (let block = 0, at = 0; block < this.#outerLength; block++) {
      for (let i = 0; i < this.#innerLength; i++) visit(at++, this.#outer[block] + this.#inner[i]);
    }
  }
}

/** Steps some variables to their next joint state, the last fastest. Returns false when they wrap round to zeros. */
export function advance(
  states: Int32Array | number[],
  variables: ArrayLike<number>,
  sizes: ArrayLike<number>,
): boolean {
  for (let k = variables.length - 1; k >= 0; k--) {
    if (++states[variables[k]] < sizes[variables[k]]) return true;
    states[variables[k]] = 0;
  }
  return false;
}

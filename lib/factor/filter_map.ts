import { checkValue, is } from "../core/options.ts";

/** States of some numbered variables: `{ 0: 1, 3: 2 }`, or a list, which may have gaps. */
export type PartialStates = Readonly<Record<number, number | undefined>> | readonly (number | undefined)[];

/** Items filed under partial assignments. A query finds every item whose key does not contradict it. */
export class FilterMap<Item> {
  readonly #sizes: readonly number[];
  readonly #items: Item[] = [];
  /** For each variable, one bit for each item: in a set for each state that it names, and in one for naming any. */
  readonly #index: { named: number[]; byState: number[][] }[];

  /** Takes each variable's number of states. */
  constructor(sizes: readonly number[]) {
    checkValue("make the filter map", "sizes", sizes, is.numbers);
    for (const size of sizes) checkValue("make the filter map", "a size", size, is.integer(1));
    this.#sizes = [...sizes];
    this.#index = this.#sizes.map(() => ({ named: [], byState: [] }));
  }

  /** The items, by id. */
  get items(): readonly Item[] {
    return this.#items;
  }

  /** Files an item, and returns its id. Ids count from 0, and keys may repeat. */
  add(key: PartialStates, item: Item): number {
    const pairs = this.#read("add the item", key, 0);
    const id = this.#items.push(item) - 1;
    for (const [v, state] of pairs) {
      const { named, byState } = this.#index[v];
      for (const bits of [named, byState[state] ??= []]) bits[id >> 5] |= 1 << id;
    }
    return id;
  }

  /** The ids, ascending, of the items whose keys agree with the query. `offset` is added to its variables' numbers. */
  ids(query: PartialStates, offset = 0): number[] {
    checkValue("filter the items", "the offset", offset, is.integer(0));
    const sets = this.#read("filter the items", query, offset)
      .map(([v, state]) => [this.#index[v].named, this.#index[v].byState[state] ?? []]);
    const ids: number[] = [];
    for (let word = 0; 32 * word < this.#items.length; word++) {
      let bits = -1;
      for (const [named, agreeing] of sets) bits &= ~named[word] | agreeing[word];
      for (; bits !== 0; bits &= bits - 1) ids.push(32 * word + 31 - Math.clz32(bits & -bits));
    }
    return ids.filter((id) => id < this.#items.length);
  }

  /** The items that {@link FilterMap.ids} finds. */
  filter(query: PartialStates, offset = 0): Item[] {
    return this.ids(query, offset).map((id) => this.#items[id]);
  }

  #read(action: string, states: PartialStates, offset: number): [number, number][] {
    checkValue(action, "the key", states, is.either(is.object, is.list));
    return Object.entries(states).filter(([, state]) => state !== undefined).map(([key, state]) => {
      const v = Number(key) + offset;
      checkValue(action, "a variable", v, is.integer(0, this.#sizes.length - 1));
      checkValue(action, `the state of variable ${v}`, state, is.integer(0, this.#sizes[v] - 1));
      return [v, state!];
    });
  }
}

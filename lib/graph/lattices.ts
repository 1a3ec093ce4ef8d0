import { IsinglassError } from "../core/errors.ts";
import { checkOptions, checkValue, is } from "../core/options.ts";
import { formatCount } from "../core/wording.ts";
import { Graph, MAX_GRAPH_SIZE, mergePairs } from "./graph.ts";

/** Options of {@link grid} and {@link torus}. */
export interface GridOptions {
  /** 4 joins a node to those beside, above and below it; 8 adds the diagonals. The default is 4. */
  readonly neighbors?: 4 | 8;
}

/** Options of {@link cubic}. */
export interface CubicOptions {
  /** Whether each axis wraps around. The default is false. */
  readonly periodic?: boolean;
}

type Step = readonly [layer: number, row: number, column: number];

const SIDES: readonly Step[] = [[0, 0, 1], [0, 1, 0]];
const DIAGONALS: readonly Step[] = [[0, 1, 1], [0, 1, -1]];

/**
 * A square lattice with open edges. The node in row r and column c is r × `columns` + c. Edges are listed node by
 * node: to the right, then down, then the two diagonals.
 */
export function grid(rows: number, columns: number, options: GridOptions = {}): Graph {
  return square("grid", rows, columns, false, options);
}

/**
 * A {@link grid} that wraps around both ways. A side of 1 or 2 gains no edge by wrapping, since a graph has no loops
 * and no repeated edges.
 *
 * @example
 * ```ts
 * import { strictEqual } from "node:assert";
 * strictEqual(torus(32, 32).edgeCount, 2048);
 * ```
 */
export function torus(rows: number, columns: number, options: GridOptions = {}): Graph {
  return square("torus", rows, columns, true, options);
}

/** A simple cubic lattice. The node at layer l, row r and column c is (l × `rows` + r) × `columns` + c. */
export function cubic(layers: number, rows: number, columns: number, options: CubicOptions = {}): Graph {
  checkOptions("make the cubic lattice", options, { periodic: is.boolean });
  return lattice("cubic lattice", [layers, rows, columns], [...SIDES, [1, 0, 0]], options.periodic ?? false);
}

function square(name: string, rows: number, columns: number, periodic: boolean, options: GridOptions): Graph {
  checkOptions(`make the ${name}`, options, { neighbors: is.oneOf(4, 8) });
  return lattice(name, [rows, columns], options.neighbors === 8 ? [...SIDES, ...DIAGONALS] : SIDES, periodic);
}

function lattice(name: string, shape: readonly number[], steps: readonly Step[], periodic: boolean): Graph {
  const sideNames = ["layers", "rows", "columns"].slice(-shape.length);
  shape.forEach((side, axis) => checkValue(`make the ${name}`, sideNames[axis], side, is.integer(1)));
  const [layers, rows, columns] = [1, ...shape].slice(-3);
  const nodeCount = layers * rows * columns;
  if (nodeCount * steps.length > MAX_GRAPH_SIZE) {
    throw new IsinglassError(
      `Cannot make a ${shape.join(" × ")} ${name}: a graph has at most ${formatCount(MAX_GRAPH_SIZE)} edges`,
    );
  }
  // A move off an open edge gives NaN, which carries through to the neighbour's number.
  const move = (at: number, side: number): number => at >= 0 && at < side ? at : periodic ? (at + side) % side : NaN;
  const from = new Int32Array(nodeCount * steps.length);
  const to = new Int32Array(from.length);
  let count = 0;
  for (let v = 0; v < nodeCount; v++) {
    const layer = Math.floor(v / (rows * columns));
    const row = Math.floor(v / columns) % rows;
    for (const step of steps) {
      const line = move(layer + step[0], layers) * rows + move(row + step[1], rows);
      const neighbor = line * columns + move(v % columns + step[2], columns);
      if (Number.isNaN(neighbor) || neighbor === v) continue;
      from[count] = v;
      to[count++] = neighbor;
    }
  }
  const ends = [from.subarray(0, count), to.subarray(0, count)] as const;
  const mayRepeat = periodic && shape.some((side) => side <= 2);
  return mayRepeat ? mergePairs(nodeCount, ...ends, { shape }).graph : new Graph(nodeCount, ...ends, { shape });
}

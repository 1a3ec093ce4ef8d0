/** The WebGPU back end. State stays on the device, and the host reads back once a batch. */
import { CHUNK, COUNT_PLANES, NO_SLOT, OUTPUT, SHAPE_FIELDS, TALLY } from "../../kernels/wgsl/ising_layout.ts";
import { splitWords } from "../core/random.ts";
import type { Gpu } from "../device/gpu.ts";
import {
  type Batch,
  type BatchResult,
  emptyTally,
  type Engine,
  type EngineSetup,
  PATH_REPLICAS,
  type Snapshot,
  startingPlaces,
  type Tally,
} from "./engine.ts";
import type { Ising } from "./ising.ts";
import { LEAST_REJECTION } from "./ladder.ts";
import { type Plan, planIsing } from "./webgpu_plan.ts";
import { compileKernels, DispatchQueue, type Kernel } from "./webgpu_queue.ts";

const DRAW_WORDS = 2 ** 18;
const READ_BYTES = 2 ** 23;

/** Opens an engine on a device. */
export async function openWebgpu(gpu: Gpu, setup: EngineSetup, ising: Ising): Promise<Engine> {
  const plan = planIsing(setup, ising, gpu.software);
  return new WebgpuEngine(gpu, await compileKernels(gpu, plan.passes), plan, ising);
}

/** Bits stored by word and then site, as a byte for each of `count` chains and then site. */
function unpack(words: Uint32Array, count: number, sites: number): Uint8Array {
  const states = new Uint8Array(count * sites);
  for (let chain = 0; chain < count; chain++) {
    const from = (chain >> 5) * sites;
    for (let i = 0; i < sites; i++) states[chain * sites + i] = (words[from + i] >>> chain) & 1;
  }
  return states;
}

function unpackLater(words: Uint32Array, count: number, sites: number): () => Uint8Array {
  return () => unpack(words, count, sites);
}

class WebgpuEngine implements Engine {
  readonly maxRounds: number;
  readonly maxDraws: number;
  readonly fieldError: number;
  readonly energyError: number;
  readonly #gpu: Gpu;
  readonly #plan: Omit<Plan, "rows" | "links">;
  readonly #offset: number;
  readonly #replicas: number;
  readonly #ladderWords: number;
  readonly #buffers: Record<
    "shape" | "rows" | "links" | "states" | "partials" | "book" | "counts" | "draws",
    GPUBuffer
  >;
  readonly #queue: DispatchQueue;
  #betas: number[] = [];
  /** Which table of occupants is current. */
  #side = 0;
  #roundsCounted = 0;

  constructor(gpu: Gpu, pipelines: Map<Kernel, GPUComputePipeline>, { rows, links, ...plan }: Plan, ising: Ising) {
    const { shape } = plan;
    this.#gpu = gpu;
    this.#plan = plan;
    this.#offset = ising.offset;
    this.#replicas = shape.ladders * shape.rungs;
    this.#ladderWords = Math.ceil(shape.ladders / 32);
    this.maxRounds = Math.min(2048, Math.ceil(2 ** 18 / shape.ladders));
    this.maxDraws = Math.min(this.maxRounds, Math.ceil(DRAW_WORDS / (1 + this.#ladderWords * shape.sites)));
    this.fieldError = ising.siteScale * 2 ** -23;
    this.energyError = ising.totalScale * 2 ** -23 + shape.sites / 2 / shape.energyScale;
    const shapeWords = new Uint32Array(32);
    shapeWords.set(SHAPE_FIELDS.map((field) => shape[field]));
    new Float32Array(shapeWords.buffer)[0] = shape.energyScale;
    this.#buffers = {
      shape: gpu.buffer("the shape", shapeWords, GPUBufferUsage.UNIFORM),
      rows: gpu.buffer("the variables", rows),
      links: gpu.buffer("the couplings", links),
      states: gpu.buffer("the chains", 4 * shape.words * shape.sites),
      partials: gpu.buffer("the partial sums", 128 * shape.words * (shape.tiles + shape.segments)),
      book: gpu.buffer("the ladders", 4 * (shape.outputAt + this.maxRounds * plan.outputSize)),
      counts: gpu.buffer("the marginals", 8 * COUNT_PLANES * this.#ladderWords * shape.sites),
      draws: gpu.buffer("the draws", 4 * this.maxDraws * this.#ladderWords * shape.sites),
    };
    this.#queue = new DispatchQueue(gpu, pipelines, Object.values(this.#buffers));
    this.#place(startingPlaces(shape.ladders, shape.rungs));
  }

  #place({ replicaAt, phases }: Omit<Snapshot, "states">): void {
    const { shape } = this.#plan;
    this.#queue.submit();
    this.#gpu.write(this.#buffers.book, replicaAt, 4 * (shape.replicaAt + this.#side * this.#replicas));
    this.#gpu.write(this.#buffers.book, phases, 4 * shape.phasesAt);
    this.#queue.add("assignBetas", this.#replicas, 1, { side: this.#side });
  }

  #inBook(at: number, words: number): { buffer: GPUBuffer; offset: number; bytes: number } {
    return { buffer: this.#buffers.book, offset: 4 * at, bytes: 4 * words };
  }

  async #read(...parts: { buffer: GPUBuffer; offset?: number; bytes?: number }[]): Promise<Uint32Array[]> {
    this.#queue.submit();
    return (await this.#gpu.read(...parts)).map((bytes) => new Uint32Array(bytes));
  }

  #energyAt(words: Uint32Array, at: number): number {
    return ((words[at] | 0) * 65536 + words[at + 1]) / this.#plan.shape.energyScale + this.#offset;
  }

  setLadder(betas: readonly number[]): number[] {
    const { shape } = this.#plan;
    const rounded = Float32Array.from(betas);
    this.#queue.clear(this.#buffers.book, 4 * shape.sinceSetAt, 4 * this.#replicas);
    this.#gpu.write(this.#buffers.book, rounded, 4 * shape.betasAt);
    this.#queue.add("assignBetas", this.#replicas, 1, { side: this.#side });
    return this.#betas = [...rounded];
  }

  async retune(rounds: number): Promise<number[]> {
    const { rungs, betasAt } = this.#plan.shape;
    this.#queue.add("poolRejection", rungs, 1, { count: rounds, scale: LEAST_REJECTION });
    this.#queue.add("retune", rungs, 1, {});
    const [betas] = await this.#read(this.#inBook(betasAt + rungs, rungs));
    return this.setLadder([...new Float32Array(betas.buffer).sort()]); // Rounding can cross two rungs that nearly meet.
  }

  #queueSweeps(firstSweep: number, sweeps: number, scale: number): void {
    for (let sweep = firstSweep; sweep < firstSweep + sweeps; sweep++) {
      const [sweepLow, sweepHigh] = splitWords(sweep);
      for (const pass of this.#plan.passes) {
        this.#queue.add(pass.kernel, pass.tiles, this.#plan.shape.words, { ...pass, scale, sweepLow, sweepHigh });
      }
    }
  }

  #queueEnergies(): void {
    const { chunks, words } = this.#plan.shape;
    this.#queue.add("sumTiles", 8 * chunks, words, {});
    if (chunks > 1) this.#queue.add("sumChunks", this.#replicas, 1, {});
  }

  async advance({ rounds, sweeps, firstSweep, parity, scales, drawAt }: Batch): Promise<BatchResult> {
    const { shape: { ladders, rungs, sites, forbiddenCount, outputAt }, outputSize } = this.#plan;
    for (let round = 0, kept = 0; round < rounds; round++) {
      this.#queueSweeps(firstSweep + round * sweeps, sweeps, scales?.[round] ?? 1);
      if (scales) continue;
      const [sweepLow, sweepHigh] = splitWords(firstSweep + round * sweeps);
      const slot = drawAt[kept] === round ? kept++ : NO_SLOT;
      const turn = { sweepLow, sweepHigh, parity: (parity + round) % 2, side: this.#side, round, slot };
      this.#queueEnergies();
      this.#queue.add("swap", this.#replicas, 1, turn);
      this.#queue.add("validate", ladders, Math.ceil(forbiddenCount / CHUNK), turn);
      const counted = ++this.#roundsCounted;
      const measure = rungs === 1 && forbiddenCount === 0 ? "measureAll" : "measure";
      this.#queue.add(measure, sites, this.#ladderWords, { ...turn, count: 32 - Math.clz32(counted & -counted) });
      this.#side = 1 - this.#side;
    }
    const drawWords = this.#ladderWords * sites;
    const [output, draws] = await this.#read(
      this.#inBook(outputAt, rounds * outputSize),
      { buffer: this.#buffers.draws, bytes: 4 * drawAt.length * drawWords },
    );
    return {
      energies: new Float64Array(rounds * ladders).map((_, i) => {
        const at = Math.floor(i / ladders) * outputSize + OUTPUT.paths + OUTPUT.perLadder * (i % ladders);
        return output[at + 2] ? this.#energyAt(output, at) : NaN;
      }),
      paths: new Uint32Array(rounds * PATH_REPLICAS).map((_, i) =>
        output[Math.floor(i / PATH_REPLICAS) * outputSize + i % PATH_REPLICAS]
      ),
      draws: drawAt.map((_, slot) =>
        unpackLater(draws.slice(slot * drawWords, (slot + 1) * drawWords), ladders, sites)
      ),
    };
  }

  async drain(): Promise<Tally> {
    const { rungs, tallyAt } = this.#plan.shape;
    const tally = emptyTally(this.#replicas);
    if (rungs === 1) return tally;
    const part = this.#inBook(tallyAt, TALLY.size * this.#replicas);
    const [words] = await this.#read(part);
    this.#queue.clear(part.buffer, part.offset, part.bytes);
    const floats = new Float32Array(words.buffer);
    const stone = (at: number, rate: number): number => rate * this.#energyAt(words, at) + Math.log(floats[at + 2]);
    for (let i = 0, at = 0; i < this.#replicas; i++, at += TALLY.size) {
      tally.restarts[i] = words[at + TALLY.restarts];
      tally.trips[i] = words[at + TALLY.trips];
      if (i % rungs === rungs - 1) continue;
      const rate = (this.#betas[i % rungs + 1] - this.#betas[i % rungs]) / 2;
      tally.rejection[i] = floats[at + TALLY.rejection];
      tally.accepted[i] = words[at + TALLY.accepted];
      tally.logForward[i] = stone(at + TALLY.forward, -rate);
      tally.logBackward[i] = stone(at + TALLY.backward, rate);
    }
    return tally;
  }

  async drainCounts(counts: Uint16Array | Uint32Array): Promise<void> {
    const { ladders, sites } = this.#plan.shape;
    const planes = 32 - Math.clz32(this.#roundsCounted);
    const planeBytes = 8 * this.#ladderWords * sites;
    this.#roundsCounted = 0;
    // A few planes at a time, so that a large model needs little memory on the host.
    const step = Math.ceil(READ_BYTES / (1 + planeBytes));
    for (let first = 0; first < planes; first += step) {
      const bytes = Math.min(step, planes - first) * planeBytes;
      const [words] = await this.#read({ buffer: this.#buffers.counts, offset: first * planeBytes, bytes });
      for (let at = 0, plane = first; at < words.length; plane++) {
        for (let word = 0; word < this.#ladderWords; word++) {
          const used = -1 >>> Math.max(0, 32 * (word + 1) - ladders);
          for (let half = 0; half < 2 * sites; half++) {
            const last = (half >> 1) * ladders + 32 * word + 31;
            for (let bits = words[at++] & used; bits !== 0; bits &= bits - 1) {
              counts[last - Math.clz32(bits & -bits)] += 1 << plane;
            }
          }
        }
      }
    }
    this.#queue.clear(this.#buffers.counts, 0, planes * planeBytes);
  }

  async save(): Promise<Snapshot & { energies: Float64Array }> {
    const { shape } = this.#plan;
    const replicas = this.#replicas;
    this.#queueEnergies();
    const [states, replicaAt, phases, energies] = await this.#read(
      { buffer: this.#buffers.states },
      this.#inBook(shape.replicaAt + this.#side * replicas, replicas),
      this.#inBook(shape.phasesAt, replicas),
      this.#inBook(shape.energiesAt, 2 * replicas),
    );
    return {
      states: unpack(states, replicas, shape.sites),
      replicaAt,
      phases,
      energies: new Float64Array(replicas).map((_, replica) => this.#energyAt(energies, 2 * replica)),
    };
  }

  restore(snapshot: Snapshot): void {
    const { sites, words } = this.#plan.shape;
    const packed = new Uint32Array(words * sites);
    for (let replica = 0; replica < this.#replicas; replica++) {
      for (let i = 0; i < sites; i++) {
        packed[(replica >> 5) * sites + i] |= snapshot.states[replica * sites + i] << replica;
      }
    }
    this.#place(snapshot);
    this.#gpu.write(this.#buffers.states, packed);
  }

  close(): void {
    this.#queue.close();
    for (const buffer of Object.values(this.#buffers)) buffer.destroy();
  }
}

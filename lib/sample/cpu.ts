/** The Wasm SIMD back end. Threads take whole ladders, so they never wait for each other within a batch. */
import { ISING_WASM } from "../../kernels/wasm/ising.generated.ts";
import { splitWords } from "../core/random.ts";
import { WasmProgram } from "../device/wasm.ts";
import {
  type Batch,
  type BatchResult,
  emptyTally,
  type Engine,
  type EngineSetup,
  MAX_RUNGS,
  PATH_REPLICAS,
  poolRejection,
  type Snapshot,
  startingPlaces,
  type Tally,
} from "./engine.ts";
import type { Ising } from "./ising.ts";
import { respaceLadder } from "./ladder.ts";

const LANES = 16;
const SPIN_DOWN = 0x80;
const SCRATCH_BYTES = 4096 + 2 * MAX_RUNGS;
const DRAW_BYTES = 2 ** 22;
const PAIR = { rejection: 0, accepted: 1, forward: 2, backward: 4, rejectionSinceSet: 6, size: 8 };
/** Workers are started once this many updates have been made, and used for batches of at least the second number. */
const UPDATES_FOR_THREADS = { start: 2e7, batch: 2e5 };

/** One thread's ladders. Lanes keep their places in the whole run, so random streams do not depend on the split. */
interface Share {
  readonly job: number;
  readonly firstLadder: number;
  readonly endLadder: number;
  readonly firstGroup: number;
  readonly states: Uint8Array;
  readonly counts: Uint16Array;
}

export class CpuEngine implements Engine {
  readonly maxRounds: number;
  readonly maxDraws: number;
  readonly fieldError: number;
  readonly energyError: number;
  readonly #setup: EngineSetup;
  readonly #ising: Ising;
  readonly #program = new WasmProgram(ISING_WASM);
  readonly #shares: Share[] = [];
  readonly #memory: ReturnType<CpuEngine["allocate"]>;
  #updates = 0;

  constructor(setup: EngineSetup, ising: Ising) {
    const { ladders, rungs, threads } = setup;
    const sites = ising.field.length;
    this.#setup = setup;
    this.#ising = ising;
    this.maxRounds = Math.min(8192, Math.ceil(2 ** 18 / ladders));
    this.maxDraws = Math.min(this.maxRounds, Math.ceil(DRAW_BYTES / (1 + ladders * sites)));
    this.fieldError = ising.siteScale * 2 ** -23;
    this.energyError = ising.totalScale * 2 ** -23;
    this.#memory = this.allocate();
    const rows = this.#storeRows();
    const forbidden = this.#program.allocate(Int32Array, ising.forbidden).byteOffset;
    const unit = rungs === 1 ? LANES : 1;
    const units = Math.ceil(ladders / unit);
    const count = Math.min(threads, units, Math.ceil(ladders * rungs / LANES));
    for (let i = 0; i < count; i++) {
      const [firstLadder, endLadder] = [i, i + 1].map((k) => Math.min(ladders, unit * Math.floor(k * units / count)));
      const [firstGroup, endGroup] = [Math.floor(firstLadder * rungs / LANES), Math.ceil(endLadder * rungs / LANES)];
      const states = this.#program.allocate(Uint8Array, (endGroup - firstGroup) * sites * LANES);
      const counts = this.#program.allocate(
        Uint16Array,
        rungs === 1 ? states.length : (endLadder - firstLadder) * sites,
      );
      const arrays = [
        states,
        counts,
        this.#program.allocate(Uint8Array, SCRATCH_BYTES),
        ...Object.values(this.#memory),
      ];
      const job = this.#program.allocate(Uint32Array, [
        ...[sites, rows, ising.forbidden.length / 2, forbidden, ...splitWords(setup.seed), ladders, rungs],
        ...[firstLadder, endLadder, firstGroup, endGroup],
        ...arrays.map((array) => array.byteOffset),
      ]).byteOffset;
      this.#shares.push({ job, firstLadder, endLadder, firstGroup, states, counts });
    }
    this.#place(startingPlaces(ladders, rungs));
  }

  /** The arrays that all threads share, in the order of the fields of kernels/wasm/ising/job.ts. */
  private allocate():
    & Record<"betas" | "energies" | "pairs" | "scales" | "trace", Float64Array>
    & Record<"replicaAt" | "rungOf" | "phases" | "restarts" | "trips" | "slots" | "paths", Uint32Array>
    & { draws: Uint8Array } {
    const { ladders, rungs } = this.#setup;
    const replicas = ladders * rungs;
    const floats = (length: number): Float64Array => this.#program.allocate(Float64Array, length);
    const words = (length: number): Uint32Array => this.#program.allocate(Uint32Array, length);
    return {
      betas: floats(rungs),
      replicaAt: words(replicas),
      rungOf: words(replicas),
      phases: words(replicas),
      restarts: words(replicas),
      trips: words(replicas),
      energies: floats(replicas),
      pairs: floats(replicas * PAIR.size),
      scales: floats(this.maxRounds),
      slots: words(this.maxRounds),
      trace: floats(this.maxRounds * ladders),
      paths: words(this.maxRounds * PATH_REPLICAS),
      draws: this.#program.allocate(Uint8Array, this.maxDraws * ladders * this.#ising.field.length),
    };
  }

  #storeRows(): number {
    const { field, start, split, neighbor, weight } = this.#ising;
    const links = this.#program.allocate(Uint32Array, 2 * neighbor.length);
    const rows = this.#program.allocate(Uint32Array, 4 * field.length);
    const [linkFloats, rowFloats] = [links, rows].map((a) => new Float32Array(a.buffer, a.byteOffset, a.length));
    for (let link = 0; link < neighbor.length; link++) {
      links[2 * link] = LANES * neighbor[link];
      linkFloats[2 * link + 1] = weight[link];
    }
    for (let i = 0; i < field.length; i++) {
      rows[4 * i] = links.byteOffset + 8 * start[i];
      rows[4 * i + 1] = links.byteOffset + 8 * split[i];
      rows[4 * i + 2] = links.byteOffset + 8 * start[i + 1];
      rowFloats[4 * i + 3] = field[i];
    }
    return rows.byteOffset;
  }

  #place({ replicaAt, phases }: Omit<Snapshot, "states">): void {
    const { rungs } = this.#setup;
    this.#memory.replicaAt.set(replicaAt);
    this.#memory.phases.set(phases);
    replicaAt.forEach((replica, at) => this.#memory.rungOf[at - at % rungs + replica] = at % rungs);
  }

  setLadder(betas: readonly number[]): number[] {
    this.#memory.betas.set(betas);
    this.#memory.pairs.fill(0);
    return [...betas];
  }

  retune(rounds: number): Promise<number[]> {
    const { betas, pairs } = this.#memory;
    const sums = pairs.filter((_, at) => at % PAIR.size === PAIR.rejectionSinceSet);
    return Promise.resolve(
      this.setLadder(respaceLadder([...betas], poolRejection(sums, betas.length, rounds), betas.length)),
    );
  }

  async advance({ rounds, sweeps, firstSweep, parity, scales, drawAt }: Batch): Promise<BatchResult> {
    const { ladders, rungs } = this.#setup;
    const [memory, program] = [this.#memory, this.#program];
    if (scales) memory.scales.set(scales);
    else memory.scales.fill(1, 0, rounds);
    memory.slots.fill(-1, 0, rounds);
    drawAt.forEach((round, slot) => memory.slots[round] = slot);
    const calls = this.#shares.map(({ job }) => [job, rounds, sweeps, firstSweep, parity, scales ? 0 : 1]);
    const drawSize = ladders * this.#ising.field.length;
    const updates = rounds * sweeps * rungs * drawSize;
    this.#updates += updates;
    // Until the workers are up, the same calls run here, with the same results. A failed start is met at the first use.
    if (calls.length > 1 && this.#updates > UPDATES_FOR_THREADS.start) {
      program.startThreads(calls.length).catch(() => {});
    }
    const threaded = program.readyThreads > 0 && updates >= UPDATES_FOR_THREADS.batch;
    if (threaded) await program.callOnThreads("advance", calls);
    else for (const call of calls) program.call("advance", ...call);
    return {
      energies: memory.trace.subarray(0, rounds * ladders).map((energy) => energy + this.#ising.offset),
      paths: memory.paths.slice(0, rounds * PATH_REPLICAS),
      draws: drawAt.map((_, slot) => memory.draws.slice(slot * drawSize, (slot + 1) * drawSize)).map((draw) => () =>
        draw
      ),
    };
  }

  drain(): Promise<Tally> {
    const { betas, pairs, restarts, trips } = this.#memory;
    const { offset } = this.#ising;
    const tally = emptyTally(trips.length);
    for (let pair = 0, at = 0; pair < trips.length; pair++, at += PAIR.size) {
      const rung = pair % betas.length;
      if (rung === betas.length - 1) continue;
      const rate = (betas[rung + 1] - betas[rung]) / 2;
      tally.rejection[pair] = pairs[at + PAIR.rejection];
      tally.accepted[pair] = pairs[at + PAIR.accepted];
      tally.logForward[pair] = rate * (pairs[at + PAIR.forward] - offset) + Math.log(pairs[at + PAIR.forward + 1]);
      tally.logBackward[pair] = rate * (pairs[at + PAIR.backward] + offset) + Math.log(pairs[at + PAIR.backward + 1]);
      pairs.fill(0, at, at + PAIR.rejectionSinceSet);
    }
    tally.restarts.set(restarts);
    tally.trips.set(trips);
    restarts.fill(0);
    trips.fill(0);
    return Promise.resolve(tally);
  }

  drainCounts(counts: Uint16Array | Uint32Array): Promise<void> {
    const { ladders, rungs } = this.#setup;
    const sites = this.#ising.field.length;
    const width = rungs === 1 ? LANES : 1;
    for (const { firstLadder, endLadder, counts: own } of this.#shares) {
      for (let first = firstLadder; first < endLadder; first += width) {
        const [base, lanes] = [(first - firstLadder) * sites, Math.min(width, endLadder - first)];
        for (let site = 0; site < sites; site++) {
          for (let lane = 0; lane < lanes; lane++) {
            counts[site * ladders + first + lane] += own[base + site * width + lane];
          }
        }
      }
      own.fill(0);
    }
    return Promise.resolve();
  }

  /** Calls `visit` with each replica's number, and its lane: site i is at `lane[LANES * i]`. */
  #eachLane(visit: (replica: number, lane: Uint8Array) => void): void {
    const { rungs } = this.#setup;
    for (const { firstLadder, endLadder, firstGroup, states } of this.#shares) {
      for (let replica = firstLadder * rungs; replica < endLadder * rungs; replica++) {
        const group = Math.floor(replica / LANES) - firstGroup;
        visit(replica, states.subarray(group * this.#ising.field.length * LANES + replica % LANES));
      }
    }
  }

  save(): Promise<Snapshot & { energies: Float64Array }> {
    const { replicaAt, phases, energies } = this.#memory;
    const sites = this.#ising.field.length;
    const states = new Uint8Array(phases.length * sites);
    this.#eachLane((replica, lane) => {
      for (let i = 0; i < sites; i++) states[replica * sites + i] = 1 - (lane[LANES * i] >> 7);
    });
    return Promise.resolve({
      states,
      replicaAt: replicaAt.slice(),
      phases: phases.slice(),
      energies: energies.map((energy) => energy + this.#ising.offset),
    });
  }

  restore(snapshot: Snapshot): void {
    const sites = this.#ising.field.length;
    this.#eachLane((replica, lane) => {
      for (let i = 0; i < sites; i++) lane[LANES * i] = SPIN_DOWN * (1 - snapshot.states[replica * sites + i]);
    });
    this.#place(snapshot);
  }

  close(): void {
    this.#program.close();
  }
}

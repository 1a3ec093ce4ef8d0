/** The pipelines and bindings of the Ising kernels, and a queue of their dispatches. */
import { TURN_FIELDS, WORKGROUP } from "../../kernels/wgsl/ising_layout.ts";
import { ROUND_WGSL } from "../../kernels/wgsl/ising_round.ts";
import { SWEEP_WGSL } from "../../kernels/wgsl/ising_sweep.ts";
import type { Gpu } from "../device/gpu.ts";
import type { Pass } from "./webgpu_plan.ts";

const ROUND_KERNELS = [
  "sumTiles",
  "sumChunks",
  "swap",
  "validate",
  "measure",
  "measureAll",
  "poolRejection",
  "retune",
  "assignBetas",
] as const;
export type Kernel = Pass["kernel"] | typeof ROUND_KERNELS[number];
export type Turn = Partial<Record<typeof TURN_FIELDS[number], number>>;

/** Dynamic offsets of a uniform are multiples of 256 bytes. */
const TURN_WORDS = 64;
const TURNS_PER_SUBMISSION = 128;

const layouts = new WeakMap<Gpu, GPUBindGroupLayout>();

function layoutOn(gpu: Gpu): GPUBindGroupLayout {
  const types = ["uniform", "uniform", "read-only-storage", "read-only-storage", ...Array(5).fill("storage")];
  const layout = layouts.get(gpu) ?? gpu.device.createBindGroupLayout({
    entries: types.map((type, binding) => ({
      binding,
      visibility: GPUShaderStage.COMPUTE,
      buffer: { type, hasDynamicOffset: binding === 0 },
    })),
  });
  layouts.set(gpu, layout);
  return layout;
}

/** Compiles the kernels, once for each device. Of the sweeps, only those that the passes use. */
export async function compileKernels(gpu: Gpu, passes: readonly Pass[]): Promise<Map<Kernel, GPUComputePipeline>> {
  const layout = gpu.device.createPipelineLayout({ bindGroupLayouts: [layoutOn(gpu)] });
  const pipelines = new Map<Kernel, GPUComputePipeline>();
  for (const { kernel: name } of passes) {
    pipelines.set(name, await gpu.pipeline(SWEEP_WGSL, name, layout));
  }
  for (const name of ROUND_KERNELS) pipelines.set(name, await gpu.pipeline(ROUND_WGSL, name, layout));
  return pipelines;
}

export class DispatchQueue {
  readonly #gpu: Gpu;
  readonly #pipelines: Map<Kernel, GPUComputePipeline>;
  readonly #turnBuffer: GPUBuffer;
  readonly #bindings: GPUBindGroup;
  readonly #turns = new Uint32Array(TURN_WORDS * TURNS_PER_SUBMISSION);
  readonly #turnFloats = new Float32Array(this.#turns.buffer);
  #waiting: [kernel: Kernel, workgroups: number, rows: number][] = [];

  /** `buffers` are the bindings from 1 on. */
  constructor(gpu: Gpu, pipelines: Map<Kernel, GPUComputePipeline>, buffers: readonly GPUBuffer[]) {
    this.#gpu = gpu;
    this.#pipelines = pipelines;
    this.#turnBuffer = gpu.buffer("the dispatches", this.#turns.byteLength, GPUBufferUsage.UNIFORM);
    const resources = [{ buffer: this.#turnBuffer, size: 64 }, ...buffers.map((buffer) => ({ buffer }))];
    const entries = resources.map((resource, binding) => ({ binding, resource }));
    this.#bindings = gpu.device.createBindGroup({ layout: layoutOn(gpu), entries });
  }

  /** Queues a kernel over `invocations` × `rows`. */
  add(kernel: Kernel, invocations: number, rows: number, turn: Turn): void {
    if (invocations === 0 || rows === 0) return;
    const at = TURN_WORDS * this.#waiting.length;
    TURN_FIELDS.forEach((field, i) => (i === 0 ? this.#turnFloats : this.#turns)[at + i] = turn[field] ?? 0);
    if (this.#waiting.push([kernel, Math.ceil(invocations / WORKGROUP), rows]) === TURNS_PER_SUBMISSION) this.submit();
  }

  /** Sends the queued dispatches to the device, without waiting for them. */
  submit(): void {
    const { device } = this.#gpu;
    this.#gpu.write(this.#turnBuffer, this.#turns.subarray(0, TURN_WORDS * this.#waiting.length));
    const encoder = device.createCommandEncoder();
    const pass = encoder.beginComputePass();
    this.#waiting.forEach(([kernel, workgroups, rows], i) => {
      pass.setPipeline(this.#pipelines.get(kernel)!);
      pass.setBindGroup(0, this.#bindings, [4 * TURN_WORDS * i]);
      pass.dispatchWorkgroups(workgroups, rows);
    });
    pass.end();
    device.queue.submit([encoder.finish()]);
    this.#waiting = [];
  }

  /** Zeroes part of a buffer, after the work queued so far. */
  clear(buffer: GPUBuffer, offset = 0, bytes: number = buffer.size): void {
    this.submit();
    const encoder = this.#gpu.device.createCommandEncoder();
    encoder.clearBuffer(buffer, offset, bytes);
    this.#gpu.device.queue.submit([encoder.finish()]);
  }

  close(): void {
    this.#turnBuffer.destroy();
  }
}

import { deepStrictEqual, ok, rejects, strictEqual } from "node:assert";
import { writeAtomically } from "../../lib/core/files.ts";
import { Stopper } from "../../lib/core/stopping.ts";
import { Task } from "../../lib/core/task.ts";
import { clearError } from "../support/assert.ts";
import { scratch } from "../support/cli.ts";

function runUntilStopped(rules, errorAt) {
  const stopper = new Stopper(rules, new Task(), "testing");
  while (!stopper.step(() => errorAt(stopper.iteration)));
  return stopper;
}

Deno.test("each stopping rule ends a method at its own iteration", () => {
  const endOf = (rules) => {
    const { reason, iteration } = runUntilStopped(rules, (n) => 1 / n);
    return [reason, iteration];
  };
  deepStrictEqual(endOf({ tolerance: 0.1 }), ["tolerance", 10]);
  deepStrictEqual(endOf({ tolerance: 0.1, iterations: 7 }), ["iterations", 7]);
  deepStrictEqual(endOf({ rate: 0.21 }), ["rate", 6]);
  deepStrictEqual(endOf({ tolerance: 0.1, warmup: 3, period: 4 }), ["tolerance", 11]);
});

Deno.test("a long history is thinned, and keeps its last entry", () => {
  const { history } = runUntilStopped({ iterations: 10_000 }, (n) => 1 / n);
  ok(history.length > 1000 && history.length <= 2049);
  deepStrictEqual(history.at(-1), { iteration: 10_000, error: 1e-4 });
});

Deno.test("a write that fails says why, and leaves no file behind", async () => {
  using files = scratch();
  Deno.mkdirSync(files.path("folder"));
  await rejects(writeAtomically(files.path("folder"), "text"), clearError(/it is a folder/));
  strictEqual([...Deno.readDirSync(files.folder)].length, 1);
});

import { deepStrictEqual, equal, ok } from "node:assert";
import { mdp, RMaxAgent, solveMdp, trainRMax } from "../../lib/plan/mod.ts";
import { assertClose } from "../support/assert.ts";
import { allStates, lamps, mean } from "./problems.ts";

Deno.test("R-Max explores a chain whose rewards are all negative, then exploits it", async () => {
  const problem = mdp().categorical("at", 6).reward(["at"], [-5, -6, -6, -6, -6, -1])
    .action("back").transition("at", [], () => "0")
    .action("on").transition("at", ["at"], (at) => at === "5" ? "5" : { [at]: 0.2, [+at + 1]: 0.8 }).build();
  const agent = await trainRMax(problem, { seed: 1, steps: 3000, episodeSteps: 3000 });
  const learnt = await agent.solve(), best = await solveMdp(problem);
  ok(learnt.verdict.ok && /sampling error/.test(String(learnt)) && !best.learned);
  for (const state of allStates(problem.variables)) deepStrictEqual(learnt.policy.at(state), best.policy.at(state));
  assertClose(mean(agent.rewardCurve.slice(-5).map(({ reward }) => reward)), -1);
});

Deno.test("a visit counts for the state acted in", () => {
  const agent = new RMaxAgent({ variables: [{ name: "x", labels: ["a", "b"] }], actions: ["p", "q"] }, { seed: 1 });
  for (let i = 0; i < 30; i++) agent.observe({ x: "a" }, "p", { x: "b" }, 1);
  const tried = (x) => [...new Set(Array.from({ length: 30 }, () => agent.act({ x })))].sort();
  deepStrictEqual([agent.knownPairs, tried("a"), tried("b")], [1, ["q"], ["p", "q"]]);
});

Deno.test("the learner finds a parity, and leaves out what does not matter", async () => {
  const world = mdp().binary("x", "y", "z").action("go").build(), agent = new RMaxAgent(world);
  for (const state of allStates(world.variables)) {
    for (let i = 0; i < 30; i++) agent.observe(state, "go", state, state.x ^ state.y);
  }
  const { value } = await agent.solve();
  for (const state of allStates(world.variables)) assertClose(value.at(state), 10 * (state.x ^ state.y), 1e-5);
  equal(value.size, 5);
});

Deno.test("training repeats with its seed, and a short one is marked", async () => {
  const first = await trainRMax(lamps(4), { steps: 300 });
  deepStrictEqual((await trainRMax(lamps(4), { steps: 300, seed: first.seed })).rewardCurve, first.rewardCurve);
  ok(/under 30 visits/.test((await first.solve()).verdict.reasons[0]));
});

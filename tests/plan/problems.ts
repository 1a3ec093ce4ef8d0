/** Problems for the planning tests, and flat oracles that share no code with the planners. */
import { randomStream } from "../../lib/core/random.ts";
import { mdp, pomdp } from "../../lib/plan/mod.ts";

export function allStates(variables) {
  return variables.reduce(
    (states, { name, labels }) => states.flatMap((state) => labels.map((label) => ({ ...state, [name]: label }))),
    [{}],
  );
}

/** A flat MDP from `chance(action, state, next)` and `reward(action, state)`. */
export function flatten({ variables, actions, discount }, chance, reward) {
  const states = allStates(variables);
  const T = actions.map((a) => states.map((s) => states.map((next) => chance(a, s, next))));
  const R = actions.map((a) => states.map((s) => reward(a, s)));
  const quality = (V, a, s) => R[a][s] + discount * T[a][s].reduce((sum, p, t) => sum + p * V[t], 0);
  const iterate = (steps, combine) => {
    let V = states.map(() => 0);
    while (steps--) V = states.map((_, s) => combine(actions.map((_, a) => quality(V, a, s)), s));
    return V;
  };
  return {
    states,
    quality,
    optimal: (steps = 260) => iterate(steps, (Q) => Math.max(...Q)),
    /** The value of a policy that takes the worst of its tied actions. */
    follow(policy) {
      const chosen = states.map((state) => policy.at(state).map((name) => actions.indexOf(name)));
      return iterate(260, (Q, s) => Math.min(...chosen[s].map((a) => Q[a])));
    },
  };
}

export const mean = (values) => values.reduce((a, b) => a + b) / values.length;

/** A random problem with costs, and same-step arcs that run against the order of the variables. */
export function randomMdp(seed, shift = 0) {
  const random = randomStream(seed), builder = mdp().discount(0.85), names = ["a", "b", "c", "d"];
  const sizes = Object.fromEntries(names.map((name) => [name, 2 + random.below(2)]));
  for (const name of names) builder.categorical(name, sizes[name]);
  const table = (make) => {
    const rows = {};
    return (...labels) => rows[labels.join()] ??= make();
  };
  const reward = table(() => shift + random.below(5)), actions = {};
  builder.reward(["d", "a"], reward);
  for (const action of ["x", "y", "z"]) {
    const cost = table(() => random.below(3) / 2), order = random.shuffle([...names]);
    builder.action(action).cost(["b"], cost);
    const cpts = order.map((name, i) => {
      const parents = random.shuffle([...names]).slice(0, random.below(3));
      if (action === "z" && i > 0) parents.push(`${order[i - 1]}'`);
      const rows = table(() => {
        const weights = Array.from({ length: sizes[name] }, () => random.below(4));
        weights[random.below(sizes[name])]++;
        return weights.map((w) => w / weights.reduce((a, b) => a + b));
      });
      builder.transition(name, parents, rows);
      return (s, next) => rows(...parents.map((p) => p.endsWith("'") ? next[p[0]] : s[p]))[next[name]];
    });
    actions[action] = { cost, chance: (s, next) => cpts.reduce((p, cpt) => p * cpt(s, next), 1) };
  }
  const problem = builder.build();
  const chance = (a, s, next) => actions[a].chance(s, next);
  return { problem, chance, flat: flatten(problem, chance, (a, s) => reward(s.d, s.a) - actions[a].cost(s.b)) };
}

/** Action i lights lamp i if the one before is lit, and puts out the later ones. The last lamp earns. */
export function lamps(count) {
  const names = Array.from({ length: count }, (_, i) => `lamp${i}`), builder = mdp().binary(...names);
  names.forEach((name, i) => {
    const before = names[Math.max(0, i - 1)];
    builder.action(`light${i}`).transition(
      name,
      i > 0 ? [name, before] : [name],
      (own, fuse = "1") => own === "1" ? "1" : fuse === "1" ? [0.2, 0.8] : "0",
    );
    for (const later of names.slice(i + 1)) builder.transition(later, [], "0");
  });
  return builder.reward([names.at(-1)], [0, 1]).build();
}

export function tiger() {
  const builder = pomdp().states(["left", "right"]).observations(["left", "right"])
    .action("listen").observe([[0.85, 0.15], [0.15, 0.85]]).reward(-1);
  for (const door of ["left", "right"]) {
    builder.action(`open ${door}`).transition(() => [0.5, 0.5]).reward((state) => state === door ? -100 : 10);
  }
  return builder.build();
}

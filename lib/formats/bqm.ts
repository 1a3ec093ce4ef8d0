/** dimod's BQM JSON. Biases are energies. A label that is a tuple becomes its JSON text. */
import { is } from "../core/options.ts";
import { Draft } from "../model/draft.ts";
import { BINARY_LABELS, SPIN_LABELS } from "../model/variables.ts";
import { biasesOf } from "./biases.ts";
import type { Format } from "./format.ts";
import { checked, fromJson, type JsonObject } from "./json.ts";

export const bqm: Format = {
  extensions: ["bqm", "json"],
  recognizes: (head) => /"(BinaryQuadraticModel|bqm_schema|linear_biases)"/.test(head),
  parse: (text, { file }) =>
    fromJson(text, file, (root, place) => {
      checked("bqm_schema", (root.version as JsonObject | undefined)?.bqm_schema, is.oneOf("3.0.0"));
      const spin = checked("variable_type", root.variable_type, is.oneOf("SPIN", "BINARY")) === "SPIN";
      const labels = checked<unknown[]>("variable_labels", root.variable_labels, is.list);
      const [linear, heads, tails, biases] = ["linear_biases", "quadratic_head", "quadratic_tail", "quadratic_biases"]
        .map((key) => checked<number[]>(key, root[key], is.numbers));
      if (linear.length !== labels.length || heads.length !== biases.length || tails.length !== biases.length) {
        throw place("its lists of labels, ends and biases differ in length");
      }
      const draft = new Draft();
      labels.forEach((label, v) => {
        const name = typeof label === "string" ? label : JSON.stringify(label);
        draft.addVariables(name, spin ? "spin" : "binary", spin ? SPIN_LABELS : BINARY_LABELS);
        if (linear[v] !== 0) draft.addCoupling([v], -linear[v]);
      });
      const isEnd = is.integer(0, labels.length - 1);
      biases.forEach((bias, e) =>
        draft.addCoupling([heads[e], tails[e]].map((v) => checked(`an end of interaction ${e}`, v, isEnd)), -bias)
      );
      const offset = checked<number>("offset", root.offset, is.finite);
      if (offset !== 0) draft.addCoupling([], -offset);
      return draft.finish();
    }),
  write(data, context) {
    const { spin, linear, pairs, offset } = biasesOf(data, context);
    return JSON.stringify({
      type: "BinaryQuadraticModel",
      version: { bqm_schema: "3.0.0" },
      use_bytes: false,
      index_type: "int32",
      bias_type: "float64",
      num_variables: linear.length,
      num_interactions: pairs.length,
      variable_labels: data.variables.all().map((name) => /^(0|[1-9]\d{0,14})$/.test(name) ? Number(name) : name),
      variable_type: spin ? "SPIN" : "BINARY",
      offset,
      info: {},
      linear_biases: linear,
      quadratic_head: pairs.map((pair) => pair[0]),
      quadratic_tail: pairs.map((pair) => pair[1]),
      quadratic_biases: pairs.map((pair) => pair[2]),
    });
  },
};

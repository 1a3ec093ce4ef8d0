/** Easy Factor Graph's XML. A weighted potential is exp(weight × shape), and tunable weights become w0, w1, … */
import { is } from "../core/options.ts";
import { Draft } from "../model/draft.ts";
import { checkLabels } from "../model/variables.ts";
import type { Format } from "./format.ts";
import { checked } from "./json.ts";
import { within } from "./place.ts";
import { parseDecimal } from "./text.ts";
import { parseXml, type XmlElement } from "./xml.ts";

function shapeOf(potential: XmlElement, sizes: number[], size: number): Float64Array {
  if (potential.values("source").length > 0) throw potential.place("Source is not supported; list Distr_val entries");
  const [correlation] = potential.values("correlation");
  if (correlation !== undefined) {
    const equal = checked("Correlation", correlation, is.oneOf("T", "F")) === "T";
    if (sizes.length !== 2 || sizes[0] !== sizes[1]) {
      throw potential.place("Correlation needs two variables of one size");
    }
    return new Float64Array(size).map((_, i) => Number((i % (sizes[0] + 1) === 0) === equal));
  }
  const shape = new Float64Array(size);
  for (const entry of potential.all("distr_val")) {
    const states = entry.values("v").map(parseDecimal);
    if (states.length !== sizes.length) throw entry.place("Distr_val needs one v for each variable");
    const index = sizes.reduce(
      (at, size, k) => at * size + checked<number>("v", states[k], is.integer(0, size - 1)),
      0,
    );
    shape[index] = checked("D", parseDecimal(entry.value("d")), is.nonNegative);
  }
  return shape;
}

export const efg: Format = {
  extensions: ["xml"],
  recognizes: (head) => /<Variable\s[^>]*Size\s*=/.test(head),
  parse(text, { file }) {
    const document = parseXml(text, file);
    const [root, draft] = [document.children[0], new Draft()];
    if (!root?.all("variable").length) throw document.place("it declares no Variable");
    const observed = root.all("variable").map((node) =>
      within(node.place, () => {
        const labels = checkLabels(node.value("name"), parseDecimal(node.value("size")));
        draft.addVariables(node.value("name"), "categorical", labels);
        const [state] = node.values("evidence").map(parseDecimal);
        return state === undefined ? -1 : checked<number>("evidence", state, is.integer(0, labels.length - 1));
      })
    );
    const keyOf = (node: XmlElement): string => JSON.stringify(node.values("var").sort());
    const owners = new Map<string, number>();
    const owning = root.all("potential").filter((node) => node.all("share").length === 0);
    for (const node of [...owning, ...root.all("potential").filter((node) => node.all("share").length > 0)]) {
      within(node.place, () => {
        const scope = node.values("var").map((name) => draft.variables.find("add the potential", name));
        if (scope.length === 0) throw node.place("the potential has no var");
        const shape = shapeOf(node, scope.map((v) => draft.sizes[v]), draft.tableSize("add the potential", scope));
        const [[share], [written]] = [node.all("share"), node.values("weight")];
        if (written === undefined && !share) return draft.addTableFactor(scope, shape.map(Math.log));
        const weight = share ? 1 : checked<number>("weight", parseDecimal(written), is.finite);
        if (!share && node.values("tunability")[0] !== "Y") {
          return draft.addFactor(scope, weight, { multipliers: 0, table: draft.addTable(shape) });
        }
        const parameter = share ? owners.get(keyOf(share)) : draft.addParameters(`w${draft.parameters.count}`, weight);
        if (parameter === undefined) throw share.place("Share names no tunable potential");
        owners.set(keyOf(node), parameter);
        draft.addFactor(scope, 1, { multipliers: 0, table: draft.addTable(shape), parameter });
      });
    }
    return { ...draft.finish(), observed: Int32Array.from(observed) };
  },
};

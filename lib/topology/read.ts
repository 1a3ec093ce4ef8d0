import { is } from "../core/options.ts";
import { quote } from "../core/wording.ts";
import { checked, fromJson, type JsonObject } from "../formats/json.ts";
import { fileName, readText } from "../formats/text.ts";
import { chimera, pegasus, zephyr } from "./families.ts";
import type { Topology } from "./topology.ts";

/** Reads a solver's JSON: `qubits`, `couplers` and `topology`, or `nodes`, `edges` and `metadata`. */
export async function readTopology(path: string | URL): Promise<Topology> {
  return fromJson(await readText(path), fileName(path), (root, place) => {
    const solver = checked<JsonObject>("properties", root.properties ?? root, is.object);
    const about = checked<JsonObject>("topology", solver.topology ?? solver.metadata, is.object);
    const families = { zephyr, pegasus, chimera };
    const family = checked<Topology["family"]>(
      "the type",
      about.type ?? about.topology_type,
      is.oneOf(...Object.keys(families)),
    );
    const whole = families[family](...checked<[number]>("the shape", about.shape ?? about.topology_shape, is.numbers));
    const qubits = new Set(checked<number[]>("qubits", solver.qubits ?? solver.nodes, is.numbers));
    for (const q of qubits) if (!whole.qubits.has(q)) throw place(`this ${family} graph has no qubit ${q}`);
    const couplers = new Set(
      checked<number[][]>("couplers", solver.couplers ?? solver.edges, is.list).flatMap((pair) => {
        const [a, b] = checked<number[]>("a coupler", pair, is.numbers);
        if (qubits.has(a) && qubits.has(b) && whole.graph.hasEdge(a, b)) return [`${a},${b}`, `${b},${a}`];
        throw place(`${quote(pair)} is not a coupler between working qubits of this ${family} graph`);
      }),
    );
    return whole.without({
      qubits: [...whole.qubits.difference(qubits)],
      couplers: [...whole.graph.edges()].filter((edge) => !couplers.has(String(edge))),
    });
  });
}

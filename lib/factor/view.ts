import { formatNumber } from "../core/wording.ts";
import type { View } from "../display/view.ts";
import type { FactorVariable } from "./factor.ts";

const MOST = { rows: 64, columns: 12 };

/** A table with a column for each label of the last variable, if they fit, shaded by the size of the entries. */
export function factorView(scope: readonly FactorVariable[], values: Float64Array): View {
  const across = scope.length > 0 && scope.at(-1)!.labels.length <= MOST.columns ? scope.at(-1) : undefined;
  const down = across ? scope.slice(0, -1) : scope;
  const width = across?.labels.length ?? 1;
  const count = values.length / width;
  const largest = values.reduce((most, x) => Number.isFinite(x) ? Math.max(most, Math.abs(x)) : most, 0);
  const rows = Array.from({ length: Math.min(count, MOST.rows) }, (_, row) => {
    let stride = count;
    return [
      ...down.map(({ labels }) => String(labels[Math.floor(row / (stride /= labels.length)) % labels.length])),
      ...Array.from(
        values.subarray(row * width, (row + 1) * width),
        (x) => ({ text: formatNumber(x), shade: Math.abs(x) / largest }),
      ),
    ];
  });
  const header = [
    ...down.map((v) => v.name),
    ...across?.labels.map((label) => `${across.name} = ${label}`) ?? ["value"],
  ];
  return {
    title: `Factor over ${scope.map((v) => v.name).join(", ") || "no variables"}`,
    tables: [{ header, rows, omitted: count - rows.length }],
  };
}

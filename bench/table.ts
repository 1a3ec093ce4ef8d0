/** Prints a Markdown table. Numbers that are not whole get three significant digits. */
export function printTable(header: readonly string[], rows: readonly (readonly (string | number)[])[]): void {
  const text = (cell: string | number): string =>
    typeof cell === "number" && !Number.isInteger(cell) ? String(Number(cell.toPrecision(3))) : String(cell);
  for (const row of [header, header.map(() => "---"), ...rows]) console.log(`| ${row.map(text).join(" | ")} |`);
  console.log();
}

import { writeAtomically } from "../core/files.ts";
import { check, checkOptions, checkValue, is } from "../core/options.ts";
import { escapeHtml } from "./escape.ts";
import { Figure } from "./figure.ts";
import { Displayable, figureHtml } from "./view.ts";

/** Options of {@link saveReport}. */
export interface ReportOptions {
  /** The page's heading. */
  readonly title?: string;
}

/** A result, a figure, or a paragraph of plain text. */
export type ReportItem = Displayable | Figure | string;

const isItem = check(
  "a result, a figure or a string",
  (item) => item instanceof Displayable || item instanceof Figure || typeof item === "string",
);

/** Saves results, figures and paragraphs as one HTML file that needs no network. */
export async function saveReport(
  path: string | URL,
  content: ReportItem | readonly ReportItem[],
  options: ReportOptions = {},
): Promise<void> {
  checkOptions("save the report", options, { title: is.string });
  const title = escapeHtml(options.title ?? "Isinglass report");
  const sections: string[] = [];
  for (const item of [content].flat()) {
    checkValue("save the report", `item ${sections.length}`, item, isItem);
    if (typeof item === "string") sections.push(`<p>${escapeHtml(item)}</p>`);
    else sections.push(`<section>${await (item instanceof Figure ? figureHtml(item) : item.toHtml())}</section>`);
  }
  await writeAtomically(
    path,
    `<!doctype html>\n<html lang="en"><head><meta charset="utf-8">` +
      `<meta name="viewport" content="width=device-width,initial-scale=1"><title>${title}</title>` +
      `<style>body{font-family:sans-serif;max-width:1300px;margin:2em auto;padding:0 1em}section{margin:2em 0}</style>` +
      `</head><body><h1>${title}</h1>\n${sections.join("\n")}\n</body></html>\n`,
  );
}

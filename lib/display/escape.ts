/** Keeps users' text as text wherever it is embedded. */

const ENTITIES: Record<string, string> = { "&": "&amp;", "<": "&lt;", ">": "&gt;", '"': "&quot;", "'": "&#39;" };

/** Replaces control characters, which XML forbids and terminals obey. Tabs and line feeds stay. */
export function printable(text: string): string {
  return text.toWellFormed().replace(/(?![\t\n])[\p{Cc}\uFFFE\uFFFF]/gu, "\uFFFD");
}

/** Text for HTML, SVG, XML and Graphviz's HTML-like labels, in content or in a quoted attribute. */
export function escapeHtml(text: string): string {
  return printable(text).replace(/[&<>"']/g, (character) => ENTITIES[character]);
}

/** A quoted DOT string that Graphviz draws as the given text. Graphviz expands backslashes and entities in labels. */
export function dotString(text: string): string {
  return `"${printable(text).replace(/[\\"]/g, "\\$&").replaceAll("&", "&amp;").replaceAll("\n", "\\n")}"`;
}

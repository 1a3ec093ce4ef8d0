import { spread } from "./figure.ts";

const PNG_SIGNATURE = [0x89, 0x50, 0x4e, 0x47, 0x0d, 0x0a, 0x1a, 0x0a];
const INDEXED_COLOR = 3;
const LONGEST_SIDE = 256;

/** A picture with one palette colour in each cell. */
export interface Raster {
  readonly rows: number;
  readonly columns: number;
  /** Up to 256 colours, each `#rrggbb`. */
  readonly palette: readonly string[];
  /** The palette index of a cell. */
  colorAt(row: number, column: number): number;
}

/** An SVG `<image>` element that shows a raster in a box. Past 256 rows or columns, evenly spread ones are shown. */
export async function rasterImage(
  raster: Raster,
  box: { x: number; y: number; width: number; height: number },
): Promise<string> {
  // Some renderers blur whatever they enlarge, so small rasters are enlarged here.
  const pixels = (count: number, length: number): number[] => {
    const repeats = Math.max(1, Math.floor(Math.min(length, 2 * LONGEST_SIDE) / count));
    return spread(count, LONGEST_SIDE).flatMap((index) => Array<number>(repeats).fill(index));
  };
  const png = await encodePng(raster, pixels(raster.rows, box.height), pixels(raster.columns, box.width));
  return `<image x="${box.x}" y="${box.y}" width="${box.width}" height="${box.height}" preserveAspectRatio="none" ` +
    `style="image-rendering:pixelated" xlink:href="data:image/png;base64,${png.toBase64()}"/>`;
}

async function encodePng(raster: Raster, rows: number[], columns: number[]): Promise<Uint8Array> {
  const { crc32, deflateSync } = await import("node:zlib");
  const word = (value: number): number[] => [24, 16, 8, 0].map((shift) => (value >>> shift) & 255);
  const chunk = (type: string, data: Iterable<number>): number[] => {
    const body = Uint8Array.from([...new TextEncoder().encode(type), ...data]);
    return [...word(body.length - type.length), ...body, ...word(crc32(body))];
  };
  // Each scan line starts with its filter type, 0 for none.
  const lines = Uint8Array.from(rows.flatMap((row) => [0, ...columns.map((column) => raster.colorAt(row, column))]));
  return Uint8Array.from([
    ...PNG_SIGNATURE,
    ...chunk("IHDR", [...word(columns.length), ...word(rows.length), 8, INDEXED_COLOR, 0, 0, 0]),
    ...chunk("PLTE", raster.palette.flatMap((color) => word(parseInt(color.slice(1), 16)).slice(1))),
    ...chunk("IDAT", deflateSync(lines)),
    ...chunk("IEND", []),
  ]);
}

// The part of dygraphs 2 that the pages use, which dygraph.min.js defines, and what TypeScript 4.8 lacks of the DOM.

interface DygraphArea {
  x: number;
  y: number;
  w: number;
  h: number;
}

declare class Dygraph {
  constructor(parent: HTMLElement, rows: number[][], options: object);
  static PLUGINS: unknown[];
  static Plugins: { Axes: unknown; Grid: unknown };
  static defaultInteractionModel: Record<string, (event: Event, graph: Dygraph, context: object) => void>;
  updateOptions(options: object): void;
  xAxisRange(): [number, number];
  getArea(): DygraphArea;
  toDomXCoord(x: number): number;
  toDomYCoord(y: number): number;
  toDataXCoord(pixel: number): number;
  destroy(): void;
}

declare class DecompressionStream extends TransformStream<Uint8Array, Uint8Array> {
  constructor(format: 'deflate');
}

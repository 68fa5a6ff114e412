// The part of dygraphs 2 that the pages use. dygraph.min.js defines it as a global.

interface DygraphArea { x: number; y: number; w: number; h: number }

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
  resize(): void;
  destroy(): void;
}

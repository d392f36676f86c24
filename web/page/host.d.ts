// What the wasm module exports: the browser host in web/src. The build resolves the name
// `farfield-web` to wasm-bindgen's JavaScript, whose own declarations type plain values as `any`.

/** Instantiates the module, in the page or in a worker. */
export default function init(options: { module_or_path: WebAssembly.Module }): Promise<unknown>;

/** The first is the default. */
export function builtInWorlds(): { name: string; description: string }[];
export function builtInNames(): BuiltInName[];
/** Makes the calling worker answer the page's jobs. */
export function serveWorker(): void;

/**
 * The viewer. Make one a page.
 *
 * No method throws for a user's mistake: the answer is a `message` event, or an error in the status.
 * Events come from a microtask, so a handler may call back in.
 */
export class Farfield {
  /** Fills `stage` with a canvas, and handles its keys, pointers, gamepad, resizing and lost contexts. */
  constructor(
    stage: HTMLElement,
    module: WebAssembly.Module,
    spawnWorker: () => Worker,
    onEvent: (event: HostEvent) => void,
  );

  /** Opens a URL fragment with no `#`. It also takes `save=PATH`, for a file given to `restore`. */
  open(fragment: string): void;
  /** Opens files that were dropped or picked together. */
  openFiles(files: { name: string; bytes: Uint8Array }[]): void;
  /** The fragment that shows this world from here, without edits. It is empty if no link can hold the world. */
  link(): string;
  state(): State;
  sample(x: number, y: number, z: number): number;

  setText(text: string): void;
  setParam(name: string, value: number): void;
  /** In decimal, since a seed has 64 bits. */
  setSeed(seed: string): void;

  /** Also takes the key `mode`. */
  setTerrainField(key: string, text: string): void;
  generate(): void;

  /** How much of each side of the stage the page covers, in CSS pixels. The viewer's panels keep clear of it. */
  setInsets(top: number, right: number, bottom: number, left: number): void;
  /** Whether the touch controls are on show. The viewer's hints then name those, and no keys. */
  setTouch(isTouch: boolean): void;

  /** Until it has these, the viewer's panels show no text. */
  setFonts(proportional: Uint8Array, monospace: Uint8Array): void;
  act(action: Action): void;
  /** Each from -1 to 1. At the rim the player runs. */
  setStick(right: number, forward: number): void;
  setButton(button: HeldButton, held: boolean): void;
  /** The angles of a `deviceorientation` event, in any screen rotation. */
  setOrientation(alpha: number, beta: number, gamma: number): void;
  stopOrientation(): void;

  /** Puts a file among those that the host keeps in memory. */
  restore(path: string, bytes: Uint8Array): void;
  setStorageFailure(message: string | null): void;
  /** Answers with a `download` of the open world and its edits. */
  downloadSave(): void;
  /** Stores the player's place. The `stored` event comes before this returns. */
  flush(): void;
}

export type Action =
  | 'fly'
  | 'sculpt'
  | 'look'
  | 'places'
  | 'performance'
  | 'settings'
  | 'keys'
  | 'export'
  | 'screenshot'
  | 'home'
  | 'undo'
  | 'redo';
export type HeldButton = 'jump' | 'down' | 'dig' | 'build';
export type Language = 'formula' | 'toml' | 'glsl' | 'wgsl';

export interface BuiltInName {
  name: string;
  kind: 'function' | 'value' | 'keyword';
  signature: string;
  summary: string;
}

/** docs/web.md describes each field. */
export interface State {
  backend: 'webgpu' | 'webgl' | null;
  workers: number;
  eye: number[];
  look: number[];
  settled: boolean;
  triangles: number;
  fps: number;
  error: string | null;
  frames: number;
  streamMsP99: number;
  meshed: number;
  meshedOnMainThread: number;
  flying: boolean;
}

export interface WorldError {
  /** Several lines, for a fixed-width font. */
  message: string;
  summary: string;
  /** UTF-16 offsets in the world's text. */
  from: number | null;
  to: number | null;
}

export interface Status {
  mode: 'world' | 'terrain' | 'bench';
  name: string;
  /** Whether the first frame is up. */
  isDrawing: boolean;
  /** Whether a world is being built, to replace the one on show. */
  isBuilding: boolean;
  /** What the user is waiting for. */
  busy: string | null;
  /** From 0 to 1. */
  progress: number | null;
  flying: boolean;
  sculpting: boolean;
  /** The panel that the viewer draws on the canvas. */
  panel: string | null;
  hasMouse: boolean;
  hasMoved: boolean;
  /** The open save's path. */
  save: string | null;
  error: WorldError | null;
}

export interface Param {
  name: string;
  value: number;
  min: number;
  max: number;
}

export interface Source {
  language: Language;
  text: string;
  /** Whether this is another world, rather than the last one reshaped. */
  isNew: boolean;
  seed: string;
  params: Param[];
}

export interface TerrainField {
  key: string;
  label: string;
  text: string;
  /** What is wrong with the text, or empty. */
  hint: string;
  /** Empty for a field that is typed. */
  choices: string[];
}

export interface Terrain {
  modes: string[];
  mode: string;
  fields: TerrainField[];
  summary: string;
}

export interface FileChange {
  path: string;
  /** Null if the file was removed. */
  length: number | null;
  /** Blocks of 16,384 bytes. The last may be short, and one that is never sent is zeros. */
  blocks: { index: number; bytes: Uint8Array }[];
}

export type HostEvent =
  | { type: 'status'; status: Status }
  | { type: 'source'; source: Source }
  | { type: 'terrain'; terrain: Terrain }
  /** The key for the World panel was pressed. */
  | { type: 'toggle-editor' }
  | { type: 'report'; text: string; json: string; html: string }
  | { type: 'message'; severity: 'note' | 'warning'; text: string }
  /** The changes of one event must be stored together or not at all. */
  | { type: 'stored'; changes: FileChange[] }
  | { type: 'download'; name: string; bytes: Uint8Array }
  /** No method may be called after a crash. */
  | { type: 'fatal'; reason: 'no-graphics' | 'crash'; message: string };

// Runs the wasm module's viewer, and hands the viewer's events to the parts of the page.

import { Farfield, type HostEvent, type Status } from 'farfield-web';
import { byId } from './dom';
import { NO_GRAPHICS, refuse } from './splash';

type EventOf<Type> = Extract<HostEvent, { type: Type }>;

export class Viewer {
  /** Null once the viewer has stopped for good. */
  host: Farfield | null;
  /** Null until the first has come. */
  status: Status | null = null;
  private readonly handlers: ((event: HostEvent) => void)[] = [];

  constructor(module: WebAssembly.Module) {
    const spawnWorker = () => new Worker(byId('worker-script', HTMLLinkElement).href, { type: 'module' });
    this.host = new Farfield(byId('stage'), module, spawnWorker, (event) => {
      this.receive(event);
    });
  }

  get isBuilding(): boolean {
    return this.status?.isBuilding ?? false;
  }

  on<Type extends HostEvent['type']>(type: Type, handle: (event: EventOf<Type>) => void): void {
    this.handlers.push((event) => {
      if (event.type === type) handle(event as EventOf<Type>);
    });
  }

  private receive(event: HostEvent): void {
    if (event.type === 'fatal') {
      this.host = null;
      const summary =
        event.reason === 'no-graphics'
          ? NO_GRAPHICS
          : 'Farfield has crashed. Reload to go on from your last stored edit.';
      refuse(`${summary}\n\n${event.message}`);
    } else if (event.type === 'status') {
      if (!this.host) return;
      this.status = event.status;
    }
    for (const handle of this.handlers) handle(event);
  }
}
